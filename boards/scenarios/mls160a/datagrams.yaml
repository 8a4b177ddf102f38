format: 1
name: A configuration starts the stream, and a stop byte ends it
board: mls160a
set: { accX: 1000, accY: -2 }
steps:
  # In IDLE the device is silent, and its LED changes every second.
  - expectPin: { led: high }
    for: 990 ms
  - expectPin: { led: low }
    within: 20 ms
  - expectSilence: 100 ms

  # A configuration with a wrong CRC is ignored.
  - send: 41 03 64 00 00
  - expectSilence: 200 ms

  # 41, the channel mask (accX and accY), 100 Hz, CRC-8.
  - send: 41 03 64 00
    checksum: true
  - repeat: 3
    steps:
      # 4d, one little-endian reading a channel, CRC-8.
      - expect: 4d e8 03 fe ff
        checksum: true
        within: 11 ms
  - expectPin: { led: high }

  # The line is half duplex, so the device hears a stop only between two datagrams.
  - wait: 1 ms
  - send: 5a
  - expectSilence: 100 ms
