format: 1
name: A calibration corrects a sensor that reads high, and a save keeps the gain
board: 78m6610-lmu
set: { voltage: 120, voltagePercentA: 104 }
steps:
  # CA starts a calibration, and bit 13 asks for the voltage of source A.
  - do: write
    with: { values: { VTARGET: 120, CALCYCS: 2, COMMAND: "0xCA2030" } }
  - wait: 320 ms
  - do: read
    with: { registers: [COMMAND, S0_GAIN] }
    gives: { COMMAND: 0x30, S0_GAIN: { min: 0.961, max: 0.962 } }
  - do: save
  - power: cycle
  - wait: 120 ms
  - do: read
    gives: { VA_RMS: { min: 119.9, max: 120.1 } }
