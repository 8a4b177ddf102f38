format: 1
name: The real host gets high-rate data and sends a file, and acknowledges only points
board: siot-node
set: { pressure: "3 + sine(10, 1)" }
steps:
  - do: connect
    with: { mode: real }
  - do: set
    with: { point: sampleRate, value: 200 }
  - do: highRate
    with: { samples: 100 }
    gives: { periodUs: 5000, min: { min: 2, max: 2.05 }, max: { min: 3.95, max: 4 } }
  - do: sendFile
    with: { name: table.bin, bytes: 2501 }
    gives: { stored: true }

  # This host tells the time only when it opens its port. The node does without.
  - reset
  - expectPin: { online: high }
    within: 1500 ms
    for: 1 s
  - do: highRate
    with: { samples: 1 }
  - do: points
    gives: { fileName: table.bin, fileSize: 2501 }
