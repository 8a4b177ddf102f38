format: 1
name: A third save erases the bank of the first
board: max78630
steps:
  - do: write
    with: { values: { F_MAX: 52 } }
  - do: save
  - do: write
    with: { values: { F_MAX: 53 } }
  - do: save
  - do: write
    with: { values: { F_MAX: 54 } }
  - do: save
  - power: cycle
  - wait: 120 ms
  - do: read
    with: { registers: [F_MAX] }
    gives: { F_MAX: { min: 53.9, max: 54.1 } }
