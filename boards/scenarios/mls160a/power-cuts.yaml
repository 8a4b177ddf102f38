format: 1
name: A power cut anywhere in an update leaves the old firmware or the new one
board: mls160a
steps:
  - sweepPowerCuts:
      - do: update
        with: { version: 2 }
        gives: { accepted: true }
    outcome:
      - do: slots
        gives: { version: { oneOf: [1, 2] } }
      - do: stream
        with: { channels: [accZ], rate: 1000, samples: 2 }
        gives: { good: 2 }
