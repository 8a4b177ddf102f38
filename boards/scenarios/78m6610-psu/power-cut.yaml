format: 1
name: A power cut in the middle of a save leaves the earlier settings
board: 78m6610-psu
steps:
  - do: write
    with: { values: { ImaxTh: 10 } }
  - do: save
  - do: write
    with: { values: { ImaxTh: 20 } }

  # ACC2 in Command saves. The power goes inside the hundredth of its flash operations.
  - fault: { powerCutInside: 100 }
  - send: aa 08 a0 d3 08 c2 ac
    checksum: true
  - expectSilence: 10 ms
  - power: on
  - do: read
    with: { registers: [ImaxTh] }
    gives: { ImaxTh: 10 }
