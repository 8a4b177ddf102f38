format: 1
name: A power cut while a point is saved leaves the old value or the new one
board: siot-node
set: { demand: 0 }
steps:
  - do: set
    with: { point: setPoint, value: 40 }
  - sweepPowerCuts:
      - do: set
        with: { point: setPoint, value: 50 }
    outcome:
      - do: store
        gives: { setPoint: { oneOf: [40, 50] } }
      - wait: 2 s
      - do: store
        gives: { setPoint: 50 }
