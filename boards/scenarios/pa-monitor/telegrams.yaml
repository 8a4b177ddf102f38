format: 1
name: Each telegram arrives with the verdict on its check, or the cause of its damage
board: pa-monitor
set: { load: 0, uplink: uart }
steps:
  - do: play
    with: { hex: 10 08 02 49 }
    gives: { hex: 10 08 02 49 dc 05, check: crc, damage: null, inverted: false }
  - do: play
    with: { hex: 68 05 05 68 04 0a 08 7e 7d, add: fcs }
    gives: { hex: 68 05 05 68 04 0a 08 7e 7d 11 16, check: fcs }
  - do: play
    with: { hex: e5, add: nothing }
    gives: { check: unchecked }
  - set: { polarity: swapped, idle: high }
  - do: play
    with: { hex: 10 08 02 49 dc 06, add: nothing }
    gives: { check: wrong, inverted: true }
  # One octet more than the longest telegram has.
  - do: play
    with:
      hex: >-
        000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f
        202122232425262728292a2b2c2d2e2f303132333435363738393a3b3c3d3e3f
        404142434445464748494a4b4c4d4e4f505152535455565758595a5b5c5d5e5f
        606162636465666768696a6b6c6d6e6f707172737475767778797a7b7c7d7e7f
        808182838485868788898a8b8c8d8e8f909192939495969798999a9b9c9d9e9f
        a0a1a2a3a4a5a6a7a8a9aaabacadaeafb0b1b2b3b4b5b6b7b8b9babbbcbdbebf
        c0c1c2c3c4c5c6c7c8c9cacbcccdcecfd0d1d2d3d4d5d6d7d8d9dadbdcdddedf
        e0e1e2e3e4e5e6e7e8e9eaebecedeeeff0f1f2f3f4f5f6f7f8f9fafbfcfdfeff
      add: nothing
    gives: { damage: too-long }
