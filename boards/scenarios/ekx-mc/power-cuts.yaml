format: 1
name: A power cut anywhere in the upload or the copy leaves the old application or the new one
board: ekx-mc
steps:
  - sweepPowerCuts:
      - do: update
        with: { rawBytes: 201 }
    outcome:
      - do: installed
        with: { rawBytes: 201 }
        gives: { application: { oneOf: [factory, given] } }
      - do: status
        gives: { flags: ALIVE }
