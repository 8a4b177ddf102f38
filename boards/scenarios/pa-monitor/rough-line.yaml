format: 1
name: The worst legal signal and short glitches cost nothing, and a worse one is reported
board: pa-monitor
set: { uplink: uart, load: 100, jitter: 3.2, rateError: 0.2, polarity: mixed, idle: chatter, preambleBits: 16 }
steps:
  - do: receive
    with: { telegrams: 25 }
    gives: { bad: 0, lost: 0, inverted: { min: 5, max: 24 } }
  - set: { jitter: 0.8, rateError: -0.2, idle: low, glitches: 2000 }
  - do: receive
    with: { telegrams: 15 }
    gives: { bad: 0, lost: 0 }
  - set: { jitter: 4.6, glitches: 10000 }
  - do: receive
    with: { telegrams: 15 }
    gives: { bad: { min: 1 }, lost: 0 }
