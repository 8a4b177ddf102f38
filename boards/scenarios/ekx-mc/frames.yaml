format: 1
name: The board comes alive, answers requests, and refuses what is wrong
board: ekx-mc
set: { motorTemperature: 36 }
steps:
  # 5a a5, type, transaction ID, length, payload, CRC. The first status has ALIVE clear.
  - { expect: 5a a5 00 00 02 00 00 00, checksum: true }
  - { send: 5a a5 01 00 00 00, checksum: true }

  # Until it has heard a status, the board ignores everything else.
  - { send: 5a a5 04 00 01 00 01, checksum: true }
  - expectSilence: 50 ms
  - { send: 5a a5 00 01 01 00 01, checksum: true }
  - { expect: 5a a5 01 01 00 00, checksum: true }
  - { expect: 5a a5 00 01 02 00 01 00, checksum: true }
  - { send: 5a a5 01 01 00 00, checksum: true }

  # A request for the motor temperature: an ACK, then 36 + 50 in a transaction of the board's.
  - { send: 5a a5 03 02 01 00 07, checksum: true }
  - { expect: 5a a5 01 02 00 00, checksum: true }
  - { expect: 5a a5 07 02 01 00 56, checksum: true }
  # With no ACK, it comes again under the same ID.
  - expectSilence: 500 ms
  - { expect: 5a a5 07 02 01 00 56, checksum: true, within: 20 ms }
  - { send: 5a a5 01 02 00 00, checksum: true }

  # A repeated request is acknowledged, but not answered twice. A wrong CRC gets nothing.
  - { send: 5a a5 03 02 01 00 07, checksum: true }
  - { expect: 5a a5 01 02 00 00, checksum: true }
  - send: 5a a5 04 03 01 00 01 00 00
  - expectSilence: 50 ms

  # An unknown type gets NACK 3, and a wrong length NACK 4.
  - { send: 5a a5 11 04 00 00, checksum: true }
  - { expect: 5a a5 02 04 01 00 03, checksum: true }
  - { send: 5a a5 04 05 00 00, checksum: true }
  - { expect: 5a a5 02 05 01 00 04, checksum: true }
