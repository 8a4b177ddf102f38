format: 1
name: Chips of two kinds share a line
boards:
  mains: { board: max78630, set: { address: 0, voltage: 230 } }
  sockets: { board: 78m6610-lmu, set: { address: 5, voltage: 110 } }
lines:
  - [mains, sockets]
steps:
  - do: scan
    with: { lastId: 8 }
    gives: { ids: "1,6", chips: "max78630,78m6610-lmu" }
  - do: read
    board: sockets
    gives: { VA_RMS: { min: 109.8, max: 110.2 } }
  - expectPin: { selected: low }
    board: mains
  - do: read
    board: mains
    gives: { VA_RMS: { min: 229.6, max: 230.4 } }
