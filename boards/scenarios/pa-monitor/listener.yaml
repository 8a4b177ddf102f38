format: 1
name: The laptop calls a listening monitor, which survives a noisy UART and a reset of its module
board: pa-monitor
set: { load: 3, role: listener, peer: "00:02:5B:01:23:45", flowControl: signals }
steps:
  - do: receive
    with: { telegrams: 5 }
    gives: { bad: 0, lost: 0 }
  - fault: { flip: 0.01 }
  - do: receive
    with: { telegrams: 10 }
    gives: { bad: 0, lost: 0 }
  - fault: none
  - set: { module: reset }
  - wait: 10 ms
  - set: { module: running }
  - do: receive
    with: { telegrams: 10 }
    within: 3 s
    gives: { bad: 0, restarts: 0 }
