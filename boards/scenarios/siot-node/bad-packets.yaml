format: 1
name: Bad packets are counted, and the next one is served
board: siot-node
steps:
  # The hello: sequence 1 and the subject p.tank.
  - expect: 01 702e74616e6b 00000000000000000000
    checksum: true
  # A frame that is cut short, and a point whose length reaches past the end.
  - send: 00 05 01 02 00
  - send: 07 00000000000000000000000000000000 0a 09 12 01 61
    checksum: true
  - expectSilence: 50 ms
  # The point a = 1.
  - send: 08 00000000000000000000000000000000 0a 08 12 01 61 25 0000803f
    checksum: true
  - expect: 08 61636b 00000000000000000000000000
    checksum: true
  - do: connect
    gives: { fault.framing: 1, fault.payload: 1, a: 1 }
