/** The block entry, wherever its blocks, its groups of pulses and the turn of its ticks fall. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { MonitorModule } from "#host/devices/profibus/peer/monitor-module.js";
import { data, frame, hexOf, inverted, Line, lineOf, preamble, resized, SD1, START, TOKEN, withCrc } from "./line.js";
import { blockRecords, firmware, hexesOf, ticksOf, verdicts } from "./paths.js";

const HEAD = preamble() + START;
const SIZES = [1, 2, 3, 7, 9, 512];
const same = (halfBits) => halfBits;

test("a telegram stands in the area as its time, six zeros, its length, flags, check and octets", () => {
  const { exports, ticks, output } = new MonitorModule(firmware);
  const edges = ticksOf(
    new Line({ level: 1 })
      .send(inverted(frame(TOKEN)))
      .rest(0)
      .rest(1),
  );
  ticks.set(edges);
  const bytes = exports.decodeBlock(edges.length, 0);
  assert.is(hexOf(output.subarray(0, bytes)), `e8040000000000000000050401${TOKEN}`);
});

test("the memory that only blocks use is that of 513 edge times and a table of 256 words", () => {
  assert.is(new MonitorModule(firmware).exports.blockMemoryBytes(), 513 * 4 + 256 * 4);
});

test("what the area holds beyond the count is not decoded, and an empty block changes nothing", () => {
  const edges = ticksOf(lineOf([SD1, TOKEN]));
  for (let count = 40; count < 60; count++) {
    const module = new MonitorModule(firmware);
    const { decodeBlock, decodeSilence } = module.exports;
    const records = [];
    const read = (bytes) => module.read(bytes, ({ octets, ...rest }) => records.push({ hex: hexOf(octets), ...rest }));
    module.ticks.set(edges);
    read(decodeBlock(count, 1));
    read(decodeBlock(0, count & 1));
    read(decodeSilence());
    assert.equal(records, blockRecords(edges.slice(0, count)), `${count} edges`);
    assert.is(records[0].damage, "cut-off");
  }
});

test("a station that breaks in keeps its time stamp, whether a block ends or a glitch follows its delimiter", () => {
  const line = new Line();
  const startsUs = [];
  for (const wire of [same, inverted]) {
    for (let length = 16; length < 32; length++) {
      // The delimiter's last edge is at 240 µs. The spike of 4 µs parts the long pulse after it into two short ones.
      for (const [afterUs, widthUs] of [[], [247, 1], [254, 4], [263, 1], [279, 1], [295, 1]]) {
        line.send(HEAD + data(SD1).slice(0, length));
        startsUs.push(line.nowUs + 128);
        line.send(wire(frame(TOKEN, 4))).rest();
        if (widthUs) line.glitch(startsUs.at(-1) + afterUs, widthUs);
      }
    }
  }
  const expected = startsUs.flatMap((us) => ["coding", `${TOKEN} at ${us}`]).join();
  for (const size of SIZES) {
    const heard = blockRecords(ticksOf(line), [size]).map(({ hex, damage, timeUs }) => damage ?? `${hex} at ${timeUs}`);
    assert.is(heard.join(), expected, `blocks of ${size}`);
  }
});

test("within a telegram, the end of a start delimiter starts nothing without its beginning", () => {
  const line = new Line();
  const bodies = ["001001001101", "1001001001101", "110110110010", "01110110110010"];
  for (const body of bodies) line.send(HEAD + data("10") + body + data("0000")).rest();
  for (const size of SIZES) {
    assert.equal(
      blockRecords(ticksOf(line), [size]).map(({ hex, damage }) => [hex.slice(0, 2), damage]),
      bodies.map(() => ["10", "coding"]),
      `blocks of ${size}`,
    );
  }
});

test("a telegram of nothing but long pulses is heard, wherever a group of eight begins", () => {
  const hex = withCrc("aaaaaaaa");
  const line = new Line();
  for (let bits = 3; bits < 19; bits++) line.send(frame(hex, bits)).rest(0, 1000);
  assert.equal(hexesOf(blockRecords(ticksOf(line))), Array(16).fill(hex));
});

test("a pulse of exactly 24 µs is two half-bits where the ticks wrap, within a block or between two", () => {
  const edges = ticksOf(resized(lineOf([TOKEN]), (us) => Math.min(us, 24)));
  for (let edge = 1; edge < 32; edge++) {
    const ticks = edges.map((tick) => tick - edges[edge] + 2 ** 32);
    for (const sizes of [[512], [edge, 512]]) {
      assert.equal(verdicts(blockRecords(ticks, sizes)), [[TOKEN, "crc"]], `edge ${edge}, blocks of ${sizes}`);
    }
  }
});

test("a burst of glitches changes nothing, even where the ticks turn their top bit", () => {
  for (const turnUs of [2 ** 28, 2 ** 29]) {
    // The turn comes with the first edge of a long pulse in the first octet.
    const line = lineOf([SD1], { startUs: turnUs - 592 });
    for (let afterUs = 5; afterUs < 19; afterUs += 2) line.glitch(turnUs + afterUs, 1);
    assert.equal(verdicts(blockRecords(ticksOf(line))), [[SD1, "crc"]]);
  }
});

test("time stamps run on from block to block, though no telegram comes in a whole turn of the ticks", () => {
  const strays = [400e6, 400e6 + 100, 800e6, 800e6 + 100].map((us) => 8 * us);
  const [{ timeUs }] = blockRecords([...strays, ...ticksOf(lineOf([SD1], { startUs: 1200e6 }))], [2, 2, 512]);
  assert.is(timeUs, 1200e6 + 256);
});

test.run();
