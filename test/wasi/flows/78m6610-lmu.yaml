format: 1
name: A third save erases the bank of the first
board: 78m6610-lmu
steps:
  - do: write
    with: { values: { VTARGET: 100 } }
  - do: save
  - do: write
    with: { values: { VTARGET: 110 } }
  - do: save
  - do: write
    with: { values: { VTARGET: 120 } }
  - do: save
  - power: cycle
  - wait: 120 ms
  - do: read
    with: { registers: [VTARGET] }
    gives: { VTARGET: { min: 119.9, max: 120.1 } }
