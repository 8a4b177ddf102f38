# yaml-language-server: $schema=node_modules/ferrule/dist/scenario.schema.json
format: 1
name: The heater follows the limit, and no power cut loses the limit
board: thermostat.json
steps:
  - send: { text: "?" }
  - expect: 16 14 # 22 °C, limit 20 °C
  - expectPin: { heater: low }

  - set: { temperature: 18 }
  - expectPin: { heater: high }
    within: 100 ms

  - send: 4c 0f # limit 15 °C
  - expectPin: { heater: low }
    within: 100 ms

  - sweepPowerCuts:
      - send: 4c 19 # limit 25 °C
    outcome:
      - send: { text: "?" }
      - expect: { oneOf: [12 0f, 12 19] }
