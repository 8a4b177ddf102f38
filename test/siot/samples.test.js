import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeHighRate } from "#host/devices/siot/peer/blocks.js";
import { toHex } from "#host/lib/bytes.js";
import { connected, later, point, stored } from "./support.js";

/** A node that samples from 600 ms on. The pressure's counts are the time in ms since then, modulo 4000. */
function sampling(hz) {
  const rig = connected();
  rig.readings = 0;
  rig.board.mcu.adc[1] = () => {
    rig.readings++;
    return Math.floor(rig.board.nowNs / 1e6 - 600) % 4000;
  };
  rig.sendPoints([point("sampleRate", { value: hz })]);
  rig.wait(99);
  return rig;
}

const blocksIn = (packets) =>
  packets.flatMap(({ subject, payload }) => (subject === "phr" ? [decodeHighRate(payload)] : []));
/** When each sample of each block was taken. */
const timesIn = (packets) => blocksIn(packets).map(({ samples }) => samples.map((bar) => Math.round(400 * bar)));
const stall = (rig, ms) => rig.board.mcu.lead.spend(ms * 1e6);

test("1 Hz is the lowest rate, and 0 ends the sampling", () => {
  const rig = sampling(1);
  assert.equal(timesIn(rig.wait(2500)), [[0], [1000], [2000]]);
  rig.sendPoints([point("sampleRate", { timeNs: later(1) })]);
  assert.equal([timesIn(rig.wait(2000)), rig.readings], [[], 3]);
});

test("a rate above 1000 Hz acts as 1000 Hz", () => {
  const [{ periodNs, samples }] = blocksIn(sampling(1001).wait(100));
  assert.equal([periodNs, samples.length], [1e6, 48]);
});

test("a block is its type, key, start and period, and ends with its last sample", () => {
  const rig = sampling(4);
  rig.board.mcu.adc[1] = () => 1000;
  const { payload } = rig.wait(300).find(({ subject }) => subject === "phr");
  assert.is(toHex(payload.subarray(0, 32)), "7072657373757265".padEnd(32, "0") + "30".padEnd(32, "0"));
  assert.is(toHex(payload.subarray(40), " "), "80 b2 e6 0e 00 00 20 40 00 00 20 40");
});

test("samples that wait when the rate changes are dropped uncounted", () => {
  const rig = sampling(10);
  rig.wait(150);
  rig.sendPoints([point("sampleRate", { value: 5, timeNs: later(1) })]);
  assert.equal([timesIn(rig.wait(400)), stored(rig.board, "fault.sample")], [[[200, 400]], 0]);
});

test("a node that is offline takes no samples", () => {
  const rig = sampling(10);
  rig.acks = () => false;
  rig.board.set("level", 80);
  rig.wait(1200);
  rig.readings = 0;
  rig.wait(3000);
  assert.equal([rig.board.pin("online"), rig.readings], [false, 0]);
});

test("a block takes twice its samples as soon as so many are waiting, and no more", () => {
  const lengths = [5, 6, 7].map((waiting) => {
    const rig = sampling(10);
    rig.acks = () => false;
    const [{ sequence }] = rig.wait(250 + 100 * waiting);
    rig.send("ack", [], sequence);
    return timesIn(rig.wait(40)).at(-1).length;
  });
  assert.equal(lengths, [3, 6, 6]);
});

test("a sample may be late by less than its period; a whole period late it is counted, and its block ends", () => {
  const outcomes = [149.999, 150].map((ms) => {
    const rig = sampling(10);
    rig.wait(51);
    stall(rig, ms);
    return [timesIn(rig.wait(400)), stored(rig.board, "fault.sample")];
  });
  assert.equal(outcomes, [
    [[[0, 199, 200]], 0],
    [[[0], [200, 300, 400]], 1],
  ]);
});

test("after a stall each block starts at its true time, also when the buffer has come round", () => {
  const rig = sampling(20);
  const [first] = blocksIn(rig.wait(276));
  stall(rig, 525);
  const packets = rig.wait(28_000);
  const startsMs = blocksIn(packets).map(({ startNs }) => Number(startNs - first.startNs) / 1e6);
  assert.equal(
    startsMs,
    Array.from({ length: 91 }, (_, i) => 800 + 300 * i),
  );
  assert.equal(
    timesIn(packets).flat(),
    Array.from({ length: 6 * 91 }, (_, i) => (800 + 50 * i) % 4000),
  );
  assert.is(stored(rig.board, "fault.sample"), 10);
});

test("in a stall longer than the buffer, each sample that is lost is counted once", () => {
  const rig = sampling(1000);
  rig.wait(10.5);
  stall(rig, 600.5);
  const [[firstMs]] = timesIn(rig.wait(800));
  assert.equal([firstMs, stored(rig.board, "fault.sample")], [610, 610]);
});

test.run();
