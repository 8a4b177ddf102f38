format: 1
name: A new address takes effect after a save and a reset
board: max78630
steps:
  # DEVADDR stands above the two address pins, so 2 makes device address 8 and SSI ID 9.
  - do: write
    with: { values: { DEVADDR: 2, F_MAX: 52 } }
  - do: save
  - reset
  - do: read
    with: { id: 9, registers: [F_MAX] }
    gives: { F_MAX: 52 }
