format: 1
name: The PSU reports ten times a second until it is told otherwise
board: 78m6610-psu
set: { voltage: 120, current: 2, phaseAngle: 0 }
steps:
  # AE, the length, and eight words: Vrms, Irms, Watt, PAverage, PF, Frequency, DevAddr and Alarms.
  - repeat: 2
    steps:
      - expect: ae 1b ?? d4 01 d0 07 00 ?? a9 03 ?? a9 03 e8 03 00 ?? ea 00 00 00 00 00 00 80 ??
        within: 110 ms

  # AE installs the reads that follow it: here, Irms alone.
  - send: aa 08 ae a3 1e 00 e3
    checksum: true
  - expect: ad
  - expect: ae 06 d0 07 00
    checksum: true
    within: 100 ms

  # Bit 3 of Command switches the reports.
  - send: aa 08 a0 d3 00 00 00
    checksum: true
  - expect: ad
  - expectSilence: 250 ms
