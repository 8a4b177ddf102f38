format: 1
name: Three phases are measured, and a sticky alarm outlasts an over-voltage
board: max78630
set: { voltage: 230, current: 4, phaseAngle: 60, frequency: 49.5, currentPercentC: 50 }
timerStartUs: 4294900000
steps:
  - do: write
    with: { values: { VRMS_MAX: 250, STICKY: voltsHighB, MASK1: voltsHighB, MMADDR0: 0x31 } }
  - wait: 200 ms
  - do: read
    with: { registers: [VA_RMS, IC_RMS, WATT_A, VAR_B, PF_T, FREQ] }
    gives:
      VA_RMS: { min: 229.6, max: 230.4 }
      IC_RMS: { min: 1.996, max: 2.004 }
      WATT_A: { min: 459, max: 461 }
      VAR_B: { min: 795, max: 798 }
      PF_T: { min: 0.499, max: 0.501 }
      FREQ: { min: 49.49, max: 49.51 }

  - set: { voltagePercentB: 115 }
  - expectPin: { alarm1: high }
    within: 450 ms
  - set: { voltagePercentB: 100 }
  - wait: 450 ms
  - do: read
    with: { registers: [STATUS, MAX0] }
    gives: { STATUS: { contains: voltsHighB }, MAX0: { min: 250, max: 265 } }
  - do: write
    with: { values: { STATUS_CLEAR: voltsHighB } }
  - expectPin: { alarm1: low }
