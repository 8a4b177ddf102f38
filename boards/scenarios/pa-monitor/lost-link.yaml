format: 1
name: A lost link is set up again, and a laptop that stops reading is released
board: pa-monitor
set: { load: 0, peer: "00:02:5B:01:23:45", frameSize: 23 }
timerStartUs: 4294000000
steps:
  - do: play
    with: { hex: e5 }
  - set: { radio: out-of-range }
  - wait: 22 s
  - set: { radio: in-range }
  - do: play
    with: { hex: dc 01 01 }
    gives: { hex: dc 01 01 80 04 }
  - set: { laptop: stalled }
  - wait: 40 s
  - set: { laptop: reading }
  - do: play
    with: { hex: e5 }
    gives: { hex: e5 14 26 }
