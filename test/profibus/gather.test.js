/** The monitor with `capture=dma`, held to what it sends with the handlers. */
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { MonitorModule } from "#host/devices/profibus/peer/monitor-module.js";
import { uplinkFraming } from "#host/devices/profibus/peer/uplink-decoder.js";
import { Random } from "#host/lib/random.js";
import { changedBoard, monitor } from "../bluetooth/monitor.js";
import { listening } from "./board.js";
import { Line, lineOf, SD1, TOKEN, withCrc } from "./line.js";
import { firmware } from "./paths.js";
import { check, disturb, JITTERED, list, seed, send, sound, trouble } from "./trouble.js";

/** Gives what arrives, which must be the same in both modes: octets, verdicts, times and bit rates. */
function inBothModes(set, options, run) {
  const [handlers, dma] = ["handlers", "dma"].map((capture) => {
    const rig = listening({ ...set, capture }, options);
    run(rig);
    return rig.heard;
  });
  assert.equal(dma, handlers);
  return dma;
}

test("the same telegrams arrive in both modes, however the edges are damaged", () => {
  const seen = new Set();
  check(300, list(fc.oneof(trouble, trouble, sound(JITTERED)), 12), seed, (items, seed) => {
    const line = new Line({ seed, startUs: 1000 + (seed % 4000) });
    for (const item of items) (item.hex ? send : disturb)(line, item);
    line.edgesUs.sort((a, b) => a - b);
    const heard = inBothModes({}, {}, ({ board, play }) => {
      play(line.edgesUs);
      board.clock.advance(200);
    });
    for (const { damage, check } of heard) seen.add(damage ?? check);
  });
  for (const kind of ["crc", "wrong", "coding", "cut-off", "too-long"]) assert.ok(seen.has(kind), kind);
});

test("so they do from a saturated segment at its worst, over Bluetooth, while the microsecond counter wraps", () => {
  const set = { uplink: "bluetooth", jitter: 3.2, rateError: 0.2, polarity: "mixed", idle: "chatter", glitches: 50 };
  const heard = inBothModes(set, { timerStartUs: 2 ** 32 - 3e6 }, ({ board }) => {
    for (const load of [0, 100, 0]) {
      board.set("load", load);
      board.clock.advance(2000);
    }
  });
  assert.ok(heard.length > 500 && heard.every(({ bitRate }) => bitRate > 25e3), `${heard.length} telegrams`);
});

test("time stamps hold where the 32-bit ticks wrap, and after a silence longer than their turn", () => {
  const startsUs = [2 ** 29 - 1500, 2 ** 30 + 1e6];
  const heard = inBothModes({}, {}, ({ board, play }) => {
    for (const startUs of startsUs) play(lineOf([SD1, TOKEN], { startUs }).edgesUs);
    board.clock.advance(50);
  });
  assert.equal(
    heard.map(({ hex, time }) => [hex, Math.round(1e6 * time)]),
    startsUs.flatMap((us) => [
      [SD1, us + 256],
      [TOKEN, us + 2688],
    ]),
  );
});

test("a full ring keeps what it has, and counts each telegram that it drops", () => {
  const random = new Random(1);
  const { board, segment, wait, settle } = monitor({ load: 0, capture: "dma", role: "listener" });
  for (let round = 0; round < 12; round++) {
    wait(700);
    board.set("laptop", "stalled");
    for (let i = 0; i < 100; i++) segment.play(random.bytes(random.below(i % 3 ? 20 : 200)));
    wait(1500);
    board.set("laptop", "reading");
  }
  const { telegrams, lost, dropped } = settle();
  assert.ok(telegrams > 300 && lost > 100 && dropped === lost, JSON.stringify({ telegrams, lost, dropped }));
});

test("edges that the DMA has no room for are counted to the client and in a trace, and later telegrams arrive", () => {
  const { board, heard, counts, play } = listening({ capture: "dma" });
  const records = [[]];
  board.link.onByte((byte) => records.at(-1).push(byte) && byte === 0x7e && records.push([]));
  // They fall between two reads, which are 4 ms apart.
  play(Array.from({ length: 700 }, (_, i) => 8100 + 5 * i));
  play(lineOf([withCrc("e5")], { startUs: 20_000 }).edgesUs);
  board.clock.advance(1100);
  assert.equal([counts.lostEdges, heard.map(({ hex }) => hex)], [700 - 512, ["e51426"]]);
  assert.is(uplinkFraming.describe(Uint8Array.from(records.at(-2))).text, "status: 188 edges lost since the reset");
});

test("the handlers take each edge as it comes, and lose none of a burst that is too much for the DMA", () => {
  const { counts, play, until } = listening({ capture: "handlers" });
  play(Array.from({ length: 700 }, (_, i) => 8100 + 5 * i));
  until(1100);
  assert.is(counts.lostEdges, 0);
});

test("a read ends a telegram once the line has been silent for 512 µs, and no sooner", () => {
  const { edgesUs } = lineOf([TOKEN]);
  const heardAfter = (silenceUs) => {
    const { heard, play, until } = listening({ capture: "dma" });
    // The last read before the uplink's look at 20 ms is at 16 ms, and the filter delays each edge by 4 µs.
    play(edgesUs.map((us) => us - edgesUs.at(-1) + 16_000 - 4 - silenceUs));
    until(30);
    return heard.length;
  };
  assert.equal([heardAfter(511.875), heardAfter(512)], [0, 1]);
});

test("a read offers the port the block's area, and no byte beyond its 512 edges", () => {
  const [timers, reads] = [[], []];
  const idle = ["nowUs", "captureGather", "captureTicks", "captureLost", "uartWrite"].map((name) => [name, () => 0]);
  const { exports, ticks } = new MonitorModule(firmware, {
    ...Object.fromEntries(idle),
    // The second choice of each: uplink=uart and capture=dma.
    settingNumber: () => 1,
    timerStart: (id, atUs) => timers.push({ id, atUs }),
    captureRead(into, capacity) {
      reads.push([into, capacity]);
      return 0;
    },
  });
  exports.onStart();
  exports.onTimer(timers.find(({ atUs }) => atUs === 4000).id);
  assert.equal(reads, [[ticks.byteOffset, 512 * 4]]);
});

test("a board file of release 0.1, which has no such setting, gets the handlers", () => {
  const file = changedBoard((board) => delete board.settings.capture && delete board.mcu);
  const { wait, settle } = monitor({ uplink: "uart" }, { file });
  wait(200);
  assert.ok(settle().telegrams > 20);
});

test.run();
