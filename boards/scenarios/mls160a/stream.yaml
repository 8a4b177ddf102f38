format: 1
name: All eight channels stream at the highest rate, across the wrap of the timer
board: mls160a
timerStartUs: 0xfffc0000 # 262 ms before the wrap
set: { accX: 1000, accY: -1000, accZ: 16384, gyrX: 1, gyrY: 2, gyrZ: 3, temperature: 21.5, humidity: 40 }
steps:
  - do: stream
    with:
      channels: [accX, accY, accZ, gyrX, gyrY, gyrZ, temperature, humidity]
      rate: 606
      samples: 200
    gives:
      good: 200
      damaged: 0
      accX: 1000
      accY: -1000
      accZ: 16384
      gyrZ: 3
      temperature: { min: 2149, max: 2151 }
      humidity: { min: 3995, max: 4005 }

  - set: { accX: "500 + sine(50, 100)" }
  - do: stream
    with: { channels: [accX], rate: 1000, samples: 20 }
    gives: { accX: { min: 400, max: 600 } }
