format: 1
name: Alarms, calibrations, bad packets, reports and saves that the scenarios leave out
board: 78m6610-psu
steps:
  # Every limit is crossed, both ways.
  - do: write
    with:
      {
        values: { VminTh: 100, VmaxTh: 250, VsagTh: 90, VsurgeTh: 260, VdropTh: 30, ImaxTh: 3, FmaxTh: 61, TmaxTh: 60 },
      }
  - do: write
    with: { values: { PmaxTh: 100, AlarmMask1: "0xFFFFFF" } }
  - do: write
    with: { values: { Harm: 3 } }
  - set: { voltage: 275, current: 6, frequency: 65, temperature: 80, distortion: 20, phaseAngle: 60 }
  - wait: 250 ms
  - set: { voltage: 60, frequency: 45, phaseAngle: -150 }
  - wait: 250 ms
  - set: { voltage: 0 }
  - wait: 250 ms
  - set: { voltage: 200, current: 2, phaseAngle: 0 }
  - wait: 250 ms
  - do: write
    with: { values: { AlarmSet: "0xFFFFFF", AlarmReset: "0xFFFFFF" } }
  - do: write
    with: { values: { V: "0x1" } }

  # Gains and offsets are calibrated, and the modes changed.
  - do: write
    with: { values: { Vtarget: 200, Itarget: 2, CalCyc: 1 } }
  - do: write
    with: { values: { Command: "0xCAFC20" } }
  - wait: 500 ms
  - do: write
    with: { values: { Command: "0xCAFE20" } }
  - wait: 500 ms
  - do: write
    with: { values: { Command: "0x0000C0" } }
  - wait: 250 ms
  - do: write
    with: { values: { AccumCyc: 2 } }
  - do: write
    with: { values: { Command: "0x000028" } }
  - wait: 250 ms

  # Each form of address, read and write, and each way for a packet to be wrong.
  - send: aa 0a a0 a1 09 a2 00 e0 06
    checksum: true
  - wait: 20 ms
  - send: aa 0a a3 fd 02 d0 00 00 00
    checksum: true
  - wait: 20 ms
  - send: aa 07 a3 fd 02 e6
    checksum: true
  - wait: 20 ms
  - send: aa 0b a3 fd 02 d4 00 00 00 00
    checksum: true
  - wait: 20 ms
  - send: aa 06 a3 00 03
    checksum: true
  - wait: 20 ms
  - send: aa 05 a3 00
    checksum: true
  - wait: 20 ms
  - send: aa 04 f0
    checksum: true
  - wait: 20 ms
  - send: aa 05 e0 ff
    checksum: true
  - wait: 20 ms
  - send: aa 06 ae d1 00
    checksum: true
  - wait: 20 ms
  - send: aa 04 c0
    checksum: true
  - wait: 20 ms
  - send: aa 05 cf 01
    checksum: true
  - wait: 20 ms
  - send: aa 04 a0 00 aa 01 aa 07 a3
  - wait: 20 ms
  - do: report
    with: { registers: [V] }
  - send: aa 04 ae
    checksum: true
  - wait: 20 ms

  # The third save erases the bank of the first. Then the settings are forgotten.
  - repeat: 3
    steps:
      - do: save
  - reset
  - wait: 20 ms
  - do: write
    with: { values: { Command: "0xACC020" } }
  - reset
  - wait: 20 ms
  - do: read
    with: { registers: [Harm] }
    gives: { Harm: 1 }
