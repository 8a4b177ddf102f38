format: 1
name: The host configures the pump, and the configuration survives a power cut
board: siot-node
set: { level: 57, demand: 0 }
timerStartUs: 4293967296
steps:
  - do: connect
    gives: { nodeType: tank, level: 57, setPoint: 60, pumpOn: 0 }
  - expectPin: { online: high }
  - do: set
    with: { point: turnOnDelay, value: 3 }
  - do: write
    with: { point: setPoint, value: 65 }
  - expectPin: { pump: low }
    for: 2900 ms
  - expectPin: { pump: high }
    within: 400 ms
  - expectPin: { pump: low }
    within: 5 s
  - do: points
    gives: { level: { min: 64.5, max: 65.5 } }

  - fault: { cableCut: true }
  - power: cycle
  - do: store
    gives: { setPoint: 65, turnOnDelay: 3 }
