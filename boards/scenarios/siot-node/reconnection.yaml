format: 1
name: Changes made on both sides while the cable is out meet again
board: siot-node
set: { encoding: binary, demand: 0 }
steps:
  - do: connect
  - fault: { cableCut: true }
  - set: { level: 80 }
  - do: write
    with: { point: valve/nodeType, value: valve }
  - do: write
    with: { point: valve.tank/tombstone, value: 0 }
  - do: write
    with: { point: turnOnDelay, value: null }
  - expectPin: { online: low }
    within: 2 s

  - fault: none
  - wait: 4 s
  - do: compare
    gives: { differences: 0 }
  - do: store
    gives: { valve/nodeType: valve, turnOnDelay: null, level: 80 }

  # A new host, whose clock is a minute behind, learns everything from the node.
  - do: connect
    with: { offsetS: -60 }
    gives: { valve/nodeType: valve }
  - do: compare
    gives: { differences: 0 }
