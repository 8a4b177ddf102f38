/** The ring when nobody empties it, and the counters when they wrap. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { MonitorModule } from "#host/devices/profibus/peer/monitor-module.js";
import { Random } from "#host/lib/random.js";
import { data, frame, hexOf, Line, lineOf, longest, preamble, SD1, SHORT_ACK, START, TOKEN, withCrc } from "./line.js";
import { blockRecords, firmware, hexesOf, onBothPaths, PATHS, sampler, ticksOf } from "./paths.js";

/** Of 1024 bytes, 12 are kept for the next record, and each telegram takes 12 more than its octets. */
const USABLE_BYTES = 1012;
const RECORD_BYTES = 12;

/** Plays telegrams to the handlers, one call after another. */
function player() {
  const handlers = sampler();
  let startUs = 1000;
  const play = (hexes) => {
    const line = lineOf(hexes, { startUs });
    handlers.play(ticksOf(line));
    handlers.wait(1);
    startUs = line.nowUs + 2000;
  };
  return { ...handlers, play };
}

test("a full ring keeps what it has, counts each telegram that it drops, and works again once emptied", () => {
  const { play, take, lost } = player();
  const tokens = Array.from({ length: 100 }, (_, i) => withCrc(hexOf([0xdc, i, 1])));
  play(tokens);
  assert.equal([hexesOf(take()), lost()], [tokens.slice(0, 59), 41]);
  play([SD1]);
  assert.equal([hexesOf(take()), lost()], [[SD1], 41]);
});

test("a telegram is dropped exactly when it does not fit, at every place in the ring", () => {
  const { play, take, lost } = player();
  const random = new Random(1);
  let dropped = 0;
  for (let round = 0; round < 60; round++) {
    const sent = Array.from({ length: 30 }, (_, i) => hexOf(random.bytes(random.below(i < 6 ? 256 : 30))));
    let free = USABLE_BYTES;
    const kept = sent.filter((hex) => {
      const bytes = RECORD_BYTES + hex.length / 2;
      if (bytes > free) return false;
      free -= bytes;
      return true;
    });
    dropped += sent.length - kept.length;
    play(sent);
    assert.equal([hexesOf(take()), lost()], [kept, dropped], `round ${round}`);
  }
  assert.ok(dropped > 100);
});

test("a telegram that lost an octet to a full ring is dropped, though the ring is emptied before it ends", () => {
  const handlers = sampler();
  const hex = longest((i) => i);
  const ticks = ticksOf(lineOf([hex, hex, hex, hex, SD1]));
  const late = ticksOf(lineOf([hex, hex, hex, hex])).length - 100;
  handlers.play(ticks.slice(0, late));
  assert.equal(hexesOf(handlers.take()), [hex, hex, hex]);
  handlers.play(ticks.slice(late));
  handlers.wait(1);
  assert.equal([hexesOf(handlers.take()), handlers.lost()], [[SD1], 1]);
});

onBothPaths(test, "the densest run of telegrams after the longest overflows nothing", (decode) => {
  const hex = longest(() => 0);
  const line = new Line().send(preamble() + START + data(hex) + (preamble(3) + START).repeat(500));
  const telegrams = decode(line);
  assert.equal([telegrams.length, telegrams[0].hex], [501, hex]);
});

test("the handlers keep time across the wrap of the microsecond counter", () => {
  const handlers = sampler(2 ** 32 - 2000);
  handlers.play(ticksOf(lineOf([SHORT_ACK, SHORT_ACK])));
  handlers.wait(1);
  assert.equal(
    handlers.take().map(({ timeUs, check }) => [timeUs, check]),
    [
      [2 ** 32 - 744, "crc"],
      [920, "crc"],
    ],
  );
});

onBothPaths(test, "time holds over silences around each step and turn of the 16-bit counter", (decode) => {
  const line = new Line();
  const startsUs = [];
  for (const ticks of [0x8000, 0xc000, 0x10000, 0x14000, 0x20000, 0x1000000]) {
    for (let offset = -400; offset <= 400; offset += ticks > 0x20000 ? 400 : 8) {
      for (const idle of [0, 1]) {
        line.rest(idle, (ticks + offset) / 8);
        startsUs.push(line.nowUs + 256);
        line.send(frame(SHORT_ACK));
      }
    }
  }
  assert.equal(
    decode(line).map(({ time, check }) => [Math.round(1e6 * time), check]),
    startsUs.map((us) => [us, "crc"]),
  );
});

onBothPaths(test, "time holds over a silence longer than a turn of any counter", (decode) => {
  const line = lineOf([SD1]).rest(0, 4400e6);
  const startUs = line.nowUs + 256;
  assert.equal(
    decode(line.send(frame(TOKEN))).map(({ hex, time }) => [hex, Math.round(1e6 * time)]),
    [
      [SD1, 1256],
      [TOKEN, startUs],
    ],
  );
});

test("the block entry's 32-bit ticks may wrap anywhere in a telegram, and its time stamps run on", () => {
  for (let beforeUs = 1; beforeUs < 4000; beforeUs += 37) {
    const startUs = 2 ** 29 - beforeUs;
    const line = lineOf([SD1, TOKEN], { startUs });
    const earlier = ticksOf(lineOf([SHORT_ACK], { startUs: 2 ** 28 }));
    assert.equal(
      blockRecords([...earlier, ...ticksOf(line)], [60])
        .slice(1)
        .map(({ hex, timeUs }) => [hex, timeUs - startUs]),
      [
        [SD1, 256],
        [TOKEN, 2688],
      ],
    );
    assert.equal(hexesOf(PATHS.blocks(line)), [SD1, TOKEN]);
  }
});

test("a silent line costs two compare interrupts in 4 ms, and a spike at most 33 more", () => {
  const { calls, play, wait } = sampler();
  wait(4096);
  assert.ok(calls.onCompare <= 2000, `${calls.onCompare}`);
  const before = calls.onCompare;
  play([8 * 4_097_000, 8 * 4_097_020]);
  wait(3);
  assert.ok(calls.onCompare - before <= 33 + 2, `${calls.onCompare - before}`);
});

test("a silent line wakes the handlers after three quarters of a turn of the counter, and then every half turn", () => {
  const { calls, wait } = sampler();
  const wakesMs = [];
  wait(1);
  for (let tenths = 10; tenths < 200; tenths++) {
    const before = calls.onCompare;
    wait(0.1);
    if (calls.onCompare > before) wakesMs.push(tenths / 10);
  }
  // A turn takes 8.192 ms.
  assert.equal(
    wakesMs,
    [0.75, 1.25, 1.75, 2.25].map((turns) => Math.floor(10 * 8.192 * turns) / 10),
  );
});

test("a line that rests high costs no more compare interrupts than one that rests low", () => {
  const { calls, play, wait } = sampler();
  play([8000]);
  wait(41);
  assert.ok(calls.onCompare <= 33 + 22, `${calls.onCompare}`);
});

test("the block entry takes an empty block, and traps on too many edges or a level that is none", () => {
  const { decodeBlock, blockEdges } = new MonitorModule(firmware).exports;
  assert.is(decodeBlock(0, 1), 0);
  assert.throws(() => decodeBlock(blockEdges() + 1, 1), /unreachable/);
  assert.throws(() => decodeBlock(1, 2), /unreachable/);
});

test.run();
