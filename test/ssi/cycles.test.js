/** Where cycles and intervals begin and end, and which cycles are timed. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { LMU, PPM, PSU } from "./chips.js";
import { crossingAt, cyclesOf, EACH_CYCLE, missing, SAMPLES_PER_S, sampled, sawtooth } from "./waveforms.js";

/** The PSU's frequency in S.16, for a period in samples. */
const hertzOf = (period) => Math.floor((4000 * 2 ** 16) / period);
const divisors = (settings, va, count) => sampled(PSU, settings, { va }).reports("Divisor", count).flat();
const frequencies = (settings, va, count) => sampled(PSU, settings, { va }).reports("Freq1", count).flat();

/** The samples in the first interval of a chip that ends one with each cycle. */
function firstDivisor(chip, signals) {
  if (chip === PSU) return divisors(EACH_CYCLE, signals.va, 1)[0];
  return sampled(chip, { SAMPLES: 0 }, signals).reports("DIVISOR", 1)[0][0];
}

test("the crossings are those of VA - VB/2 - VC/4", () => {
  // Voltage A rises by this much a sample.
  const step = 2 ** 16;
  const [va, vb, vc] = [crossingAt([30, 90]), () => 8 * step, () => 12 * step];
  assert.is(firstDivisor(PPM, { va }), 90);
  assert.is(firstDivisor(PPM, { va, vb }), 94);
  assert.is(firstDivisor(PPM, { va, vb, vc }), 97);
  assert.is(firstDivisor(LMU, { va, vb }), 94);
});

for (const chip of [PPM, PSU]) {
  test(`${chip}: a crossing is the return to 0, however slow, from 1/256 of full scale below it`, () => {
    const dips = (depth, top) => (n) => (n % 50 === 40 ? -depth : n % 50 > 40 ? -1 : top);
    const withoutCrossings = 2 * (SAMPLES_PER_S[chip] / 25 + 1);
    assert.is(firstDivisor(chip, { va: dips(32768, 0) }), 100);
    assert.is(firstDivisor(chip, { va: dips(32767, 0) }), withoutCrossings);
    assert.is(firstDivisor(chip, { va: dips(32768, -1) }), withoutCrossings);
  });
}

test("a crossing within 1/128 s of the last is passed over, but the first counts however soon it comes", () => {
  assert.equal(divisors(EACH_CYCLE, crossingAt([10, 90, 121, 201, 233]), 3), [90, 111, 32]);
});

test("without a voltage, a cycle ends with the first sample beyond 40 ms", () => {
  assert.equal(divisors(EACH_CYCLE, undefined, 3), [2 * 161, 161, 161]);
});

test("the sample at a crossing is shared between its two cycles in proportion", () => {
  const ia = (n) => (n === 121 ? 2 ** 22 : 0);
  const rows = sampled(PSU, EACH_CYCLE, { va: crossingAt([40.25, 120.25, 200.25, 280.25]), ia }).reports("Irms1", 3);
  const rmsOf = (share) => Math.floor(2 ** 22 * Math.sqrt(share / 80));
  assert.equal(rows.flat(), [rmsOf(1 / 4), rmsOf(3 / 4), 0]);
});

test("what comes before the first crossing is in no result", () => {
  const ia = (n) => (n <= 40 ? 8e6 : 16);
  assert.equal(sampled(PSU, EACH_CYCLE, { va: cyclesOf([80, 80]), ia }).reports("Irms1", 2), [[16], [16]]);
});

test("without line lock, an interval ends with exactly the sample asked for", () => {
  const rows = sampled(PSU, { Accum: 250 }, { va: sawtooth(80), ia: (n) => n }).reports("I Divisor", 3);
  assert.equal(rows, [
    [250, 250],
    [500, 250],
    [750, 250],
  ]);
});

test("under line lock, an interval runs on to the next crossing, unless it is only one sample short", () => {
  assert.equal(divisors({ Command: 0x28, Accum: 241 }, sawtooth(80), 2), [240, 240]);
  assert.equal(divisors({ Command: 0x28, Accum: 242 }, sawtooth(80), 2), [320, 320]);
});

test("AccumCyc counts the cycles of an interval under line lock only", () => {
  assert.equal(divisors({ Command: 0x28, AccumCyc: 1 }, sawtooth(80), 2), [160, 80]);
  assert.equal(divisors({ Command: 0x28, AccumCyc: 2 }, sawtooth(80), 2), [240, 160]);
  assert.equal(divisors({ Command: 0x08, AccumCyc: 2 }, sawtooth(80), 2), [400, 400]);
});

test("an interval has 65000 samples if more are asked for", () => {
  // Most of them are missed, which is quick.
  const signals = { va: sawtooth(80), busyUs: missing({ 250: 64_500 }) };
  assert.equal(sampled(PSU, { Accum: 65_001 }, signals).reports("Divisor", 1), [[65_000]]);
});

test("a crossing at the 65000th sample ends an interval of very many cycles", () => {
  assert.equal(divisors({ Command: 0x28, AccumCyc: 5000 }, sawtooth(100), 1), [65000]);
});

test("the high word of the count of intervals steps only as the low one wraps", () => {
  const { put, reports } = sampled(LMU, { SAMPLES: 160 }, { va: sawtooth(80) });
  put({ FRAME_LOW: 0xfffffe, FRAME_HIGH: 5 });
  assert.equal(reports("FRAME_LOW FRAME_HIGH", 3), [
    [-1, 5],
    [0, 6],
    [1, 6],
  ]);
});

test("the frequency is the mean over the interval's cycles, to the count", () => {
  const va = cyclesOf([80, 80.5, 80.25, 79.75]);
  assert.equal(frequencies({ ...EACH_CYCLE, AccumCyc: 2 }, va, 2), [80.25, 80].map(hertzOf));
});

test("the first cycle gives the frequency, however far it is from 50 Hz", () => {
  assert.equal(frequencies(EACH_CYCLE, cyclesOf([64]), 1), [hertzOf(64)]);
});

test("a cycle is timed if it is within 1/128 of the period so far, and otherwise the frequency stays", () => {
  for (const [length, period] of [
    [80 + 160 / 256, 80 + 160 / 256],
    [80 - 160 / 256, 80 - 160 / 256],
    [80 + 161 / 256, 80],
    [80 - 161 / 256, 80],
  ]) {
    assert.equal(frequencies(EACH_CYCLE, cyclesOf([80, 70, length]), 3), [80, 80, period].map(hertzOf));
  }
});

test("a new frequency is believed from its second cycle", () => {
  assert.equal(frequencies(EACH_CYCLE, cyclesOf([80, 70, 70.25, 90]), 4), [80, 80, 70.25, 70.25].map(hertzOf));
});

test("the frequency is 0 once the crossings stop, even straight after a cycle that was not timed", () => {
  assert.equal(frequencies(EACH_CYCLE, cyclesOf([80, 70]), 3), [hertzOf(80), hertzOf(80), 0]);
});

test.run();
