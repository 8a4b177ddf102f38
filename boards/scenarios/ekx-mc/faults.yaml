format: 1
name: Locks, faults and a silent HMI stop the motor, and it never restarts by itself
board: ekx-mc
steps:
  - do: start
  - set: { hopper: removed }
  - expectPin: { drive: low }
    within: 10 ms
  - do: start
    fails: HOPPER_LOCK
  - set: { hopper: mounted }
  - expectPin: { drive: low }
    for: 100 ms

  - set: { blockage: blocked }
  - do: grind
    with: { ms: 1000 }
    gives: { completed: false, stoppedBy: ROTOR_LOCKED }

  # Simulated flags add to the real ones.
  - set: { blockage: none, mains: 190, boardTemperature: 105, motorSensor: open }
  - wait: 2500 ms
  - do: simulate
    with: { flags: [HALL_SENSOR] }
    gives: { flags: ALIVE SIMU FAN_RUN BRD_OVERTEMP AC_UNDERVOLT HALL_SENSOR }
  - do: info
    gives: { boardTemperature: 105, motorTemperature: null }

  - set: { mains: 230, boardTemperature: 35, motorSensor: ok }
  - do: reset
  - do: start
  - do: disconnect
  - expectPin: { drive: high }
    for: 4900 ms
  - expectPin: { drive: low }
    within: 200 ms
