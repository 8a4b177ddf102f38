format: 1
name: The monitor finds the laptop, and reports what its ring could not hold until then
board: pa-monitor
set: { load: 20, frameSize: 64 }
steps:
  - do: receive
    with: { telegrams: 60 }
    gives: { bad: 0, lost: { min: 1 } }
  # The next status says that the monitor dropped them itself.
  - do: listen
    with: { ms: 200 }
    gives: { good: { min: 8 }, bad: 0, lost: 0, dropped: { min: 1 } }
