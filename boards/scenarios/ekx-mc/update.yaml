format: 1
name: An update waits in the cache, can be rejected, and runs after a reset
board: ekx-mc
steps:
  - do: update
    with: { rawBytes: 30000 }
    fails: NACK 8

  - do: update
    with: { rawBytes: 300, reset: false }
  - do: reject
  - do: reset
  - do: installed
    gives: { application: factory }

  - fault: { flashFailAt: 2 }
  - do: update
    with: { rawBytes: 300 }
    fails: NACK 9
  - fault: none

  - do: update
    with: { image: ekx-mc-next.wasm, reset: false }
    gives: { softwareVersion: 1.0.0 }
  - do: reset
  - do: info
    gives: { softwareVersion: 1.1.0 }
