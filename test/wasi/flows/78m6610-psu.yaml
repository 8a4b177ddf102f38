format: 1
name: A third save erases the bank of the first
board: 78m6610-psu
steps:
  - do: write
    with: { values: { ImaxTh: 10 } }
  - do: save
  - do: write
    with: { values: { ImaxTh: 15 } }
  - do: save
  - do: write
    with: { values: { ImaxTh: 20 } }
  - do: save
  - power: cycle
  - wait: 120 ms
  - do: read
    with: { registers: [ImaxTh] }
    gives: { ImaxTh: { min: 19.9, max: 20.1 } }
