format: 1
name: Two sources count energy, one drawing and one feeding back
board: 78m6610-lmu
set: { voltage: 120, current: 5, phaseAngle: 0, extraAngleB: 180 }
steps:
  # A bucket of 2.92 is 1.35 mWh a count. 600 W for 0.5 s is 83 mWh.
  - do: write
    with: { values: { BUCKET_HIGH: 2 } }
  - wait: 500 ms
  - do: read
    with: { registers: [WATT_A, WATT_B, WATT_C, PA_POS_CNT, PA_NEG_CNT, PB_NEG_CNT] }
    gives:
      WATT_A: { min: 599, max: 601 }
      WATT_B: { min: -601, max: -599 }
      WATT_C: { min: -1, max: 1 }
      PA_POS_CNT: { min: 0.081, max: 0.085 }
      PA_NEG_CNT: 0
      PB_NEG_CNT: { min: 0.081, max: 0.085 }

  # This chip reports only what it has been told to.
  - expectSilence: 120 ms
  - do: report
    with: { registers: [FREQ, IB_RMS] }
    gives: { FREQ: { min: 59.99, max: 60.01 }, IB_RMS: { min: 4.99, max: 5.01 } }
