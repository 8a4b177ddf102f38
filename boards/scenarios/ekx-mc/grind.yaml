format: 1
name: The motor grinds at the configured speed, across the wrap of the timer
board: ekx-mc
timerStartUs: 0xfffc0000 # 262 ms before the wrap
set: { beanLoad: 100 }
steps:
  - do: info
    gives: { productId: EKX-MC, busVoltage: 325, speedRpm: 0, nominalRpm: 1500 }
  - do: configure
    with: { nominalRpm: 1501 }
    fails: NACK 13
  - do: configure
    with: { nominalRpm: 1000, accelerationMs: 300 }

  - do: grind
    with: { ms: 850 }
    gives:
      completed: true
      responseMs: { max: 100 }
      reports: 8
      speedRpm: { min: 995, max: 1005 }
      currentMa: { min: 3400, max: 3600 }
  # MOT_RUN is clear already, but the drive still brakes the rotor.
  - expectPin: { drive: high }
  - expectPin: { drive: low }
    within: 210 ms
