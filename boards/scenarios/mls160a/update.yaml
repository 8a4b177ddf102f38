format: 1
name: A signed update changes what runs, and any other changes nothing
board: mls160a
steps:
  - do: update
    with: { version: 2, key: not-the-key }
    gives: { accepted: false }
  - do: slots
    gives: { slot: 0, version: 1 }

  - do: update
    with: { version: 2, payload: mls160a-fast-blink.wasm }
    gives: { accepted: true, slot: 1 }
  - do: slots
    gives: { slot: 1, version: 2 }

  # The new firmware blinks faster, after a power cut too.
  - power: cycle
  - expectPin: { led: high }
  - expectPin: { led: low }
    within: 500 ms
