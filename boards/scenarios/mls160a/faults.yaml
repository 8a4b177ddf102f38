format: 1
name: The device outlasts a bad line and a failing flash
board: mls160a
steps:
  - fault: { cableCut: true }
  - do: update
    with: { version: 2 }
    fails: does not answer

  # A station at the wrong rate is not understood.
  - fault: { cableCut: false, baud: 9600 }
  - send: 41 01 64 00
    checksum: true
  - expectSilence: 200 ms

  # An update that the flash does not take is refused.
  - fault: { baud: 0, flashFailAt: 5 }
  - do: update
    with: { version: 2 }
    gives: { accepted: false }

  # Damaged pages are asked for again, also through an adapter that echoes.
  - fault: { flip: 0.0005, loss: 0.0005, insert: 0.0005, from: station, echo: true }
  - do: update
    with: { version: 2 }
    gives: { accepted: true }

  - fault: none
  - do: slots
    gives: { slot: 1, version: 2 }
