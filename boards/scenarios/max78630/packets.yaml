format: 1
name: A chip answers once it is selected, and names what is wrong with a packet
board: max78630
set: { address: 3 }
steps:
  # Device address 3 is SSI ID 4. Until it is selected, the chip is silent.
  - send: aa 07 a3 06 00 e3 c3
  - expectSilence: 20 ms
  - send: aa 04 c4 8e
  - expect: ad
    within: 1 ms
  - expectPin: { selected: high }

  # A3 sets the byte address, which is three times the word's, and E3 reads three bytes: FW_VERSION.
  - send: aa 07 a3 06 00 e3 c3
  - expect: aa 06 12 d9 04 61
    within: 3 ms

  # One packet writes SAMPLES, reads it back and reads on into DIVISOR. It gets one reply.
  - send: aa 0e a3 09 00 d3 0e 01 00 a1 09 e3 e3
    checksum: true
  - expect: aa 09 0e 01 00 00 00 00
    checksum: true

  # A wrong checksum, an unknown command, an address past the end, and a read too long for a reply.
  - send: aa 04 a0 00
  - expect: bd
  - send: aa 04 f0 62
  - expect: bc
  - send: aa 06 a3 00 03 aa
  - expect: b0
  - send: aa 05 e0 ff 72
  - expect: bf

  # Half a packet is dropped after 50 byte times.
  - send: aa 07 a3
  - expectSilence: 14 ms
  - send: aa 04 c0 92
  - expect: ad
  - expectPin: { selected: low }
