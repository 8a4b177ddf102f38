format: 1
name: Files, text, high-rate data, both encodings, a bad line and a full journal, which the scenarios leave out
board: siot-node
set: { demand: 0 }
steps:
  - set: { encoding: binary }
  - reset
  - do: connect
  - do: set
    with: { point: description, value: North tank }
  - do: set
    with: { point: pump/level.2, value: -1234.5 }
  - do: set
    with: { point: sampleRate, value: 500 }
  - do: highRate
    with: { samples: 20 }
  - do: set
    with: { point: sampleRate, value: 0 }
  - do: sendFile
    with: { name: notes.txt, bytes: 1500 }

  - set: { encoding: protobuf }
  - reset
  - do: connect
  - do: set
    with: { point: description, value: North tank }
  - do: set
    with: { point: pump/level.2, value: -1234.5 }
  - do: set
    with: { point: sampleRate, value: 500 }
  - do: highRate
    with: { samples: 20 }
  - do: set
    with: { point: sampleRate, value: 0 }
  - do: sendFile
    with: { name: notes.txt, bytes: 1500 }

  - fault: { loss: 0.01 }
  - set: { demand: 50 }
  - wait: 10 s
  - fault: none
  - set: { demand: 0 }
  - wait: 5 s

  # Both banks of the journal fill, and the first is erased.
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
