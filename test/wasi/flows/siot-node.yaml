format: 1
name: Points fill both banks of the journal, and the first is erased
board: siot-node
set: { demand: 0 }
steps:
  - repeat: 150
    steps:
      - do: set
        with: { point: setPoint, value: 40 }
      - do: set
        with: { point: setPoint, value: 50 }
  - power: cycle
  - wait: 2 s
  - do: store
    gives: { setPoint: 50 }
