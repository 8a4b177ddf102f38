/** Results to the count, from signals whose means are exact. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { LMU, near, PPM, PSU } from "./chips.js";
import { EACH_CYCLE, FULL, sampled, sawtooth, sine, square } from "./waveforms.js";

/** For the LMU: an interval for each cycle. */
const SHORTEST = { SAMPLES: 0 };
const LOADS = {
  va: sine(80, FULL / 2),
  ia: sine(80, FULL / 4, 60),
  vb: sine(80, FULL / 4, 180),
  ib: sine(80, FULL / 2, 30),
};

/** The LMU's registers after its first cycle. */
const firstResults = (names, settings, signals) =>
  sampled(LMU, { ...SHORTEST, ...settings }, signals).reports(names, 1)[0];

test("square waves give their levels and products exactly, interval after interval", () => {
  const [va, ia, vb, ib] = [FULL / 2, FULL / 4, -FULL / 8, 48].map((level) => square(80, level));
  const rows = sampled(LMU, SHORTEST, { va, ia, vb, ib }).reports(
    "VA_RMS VB_RMS IA_RMS IB_RMS WATT_A WATT_B WATT_C",
    5,
  );
  assert.equal(rows, new Array(5).fill([FULL / 2, FULL / 8, FULL / 4, 48, FULL / 8, -6, FULL / 8 - 6]));
});

test("a power is rounded to the nearest count", () => {
  for (const [level, expected] of [
    [1008, 0],
    [1040, 1],
    [-1008, 0],
    [-1040, -1],
  ]) {
    const signals = { va: () => 4096, ia: () => level };
    assert.equal(firstResults("WATT_A VA_A", {}, signals), [expected, Math.abs(expected)]);
  }
});

test("each phase has its own RMS and power offsets", () => {
  const names = "IA_RMS IB_RMS WATT_A WATT_B VAR_A VAR_B";
  const offsets = { IARMS_OFFS: 3e5, IBRMS_OFFS: 4e5, PA_OFFS: 100, PB_OFFS: 200, QA_OFFS: 300, QB_OFFS: 400 };
  const [ia, ib, pa, pb, qa, qb] = firstResults(names, {}, LOADS);
  const trimmed = firstResults(names, offsets, LOADS);
  near(trimmed.slice(0, 2), [Math.sqrt(ia ** 2 - 3e5 ** 2), Math.sqrt(ib ** 2 - 4e5 ** 2)], 1.1);
  // Phase B feeds power back, with a leading current.
  assert.equal(trimmed.slice(2), [pa - 100, pb + 200, qa - 300, qb + 400]);
});

test("a power offset stops at exactly 0, and a negative one adds only to a power that is there", () => {
  const signals = { va: () => 4096, ia: () => 2048 };
  assert.equal(firstResults("WATT_A WATT_B", { PA_OFFS: 5, PB_OFFS: 5 }, signals), [0, 0]);
  assert.equal(firstResults("WATT_A WATT_B", { PA_OFFS: -5, PB_OFFS: -5 }, signals), [6, 0]);
});

test("a current below IRMS_MIN, but not at it, reads 0, as does all that comes from it", () => {
  const names = "IA_RMS WATT_A VAR_A VA_A PFA IA_CREST";
  const results = firstResults(names, {}, LOADS);
  assert.not.ok(results.includes(0));
  assert.equal(firstResults(names, { IRMS_MIN: results[0] }, LOADS), results);
  assert.equal(firstResults(names, { IRMS_MIN: results[0] + 1 }, LOADS), [0, 0, 0, 0, 0, 0]);
});

test("peaks and crest factors are those of each input in the last interval alone", () => {
  const until = (end, signal) => (n) => (n <= end ? signal(n) : 0);
  const spiked = (level, spike) => until(160, (n) => (n === 100 ? spike : level));
  const signals = { va: sawtooth(80), ia: spiked(0, -4e6), vb: spiked(16, 3000), ib: spiked(4096, 4096) };
  const [first, second] = sampled(LMU, SHORTEST, signals).reports(
    "VA_PEAK VB_PEAK IA_PEAK IB_PEAK IA_CREST IB_CREST",
    2,
  );
  assert.equal(first.slice(0, 4), [40 * 2 ** 16, 3000, 4e6, 4096]);
  near(first.slice(4), [Math.sqrt(80) * 2 ** 16, 2 ** 16], 2);
  assert.equal(second, [40 * 2 ** 16, 0, 0, 0, 0, 0]);
});

test("a sample that its gain takes beyond full scale is clipped, on either side", () => {
  const doubled = { V1_GAIN: 2 ** 22, I1_GAIN: 2 ** 22 };
  const signals = { va: () => FULL / 2 + 1, ia: () => -FULL / 2 - 1 };
  const { runTo, counts } = sampled(PPM, doubled, signals);
  runTo(2);
  assert.equal(counts("VA IA"), [FULL - 1, 1 - FULL]);
});

test("a crest factor stops just under 128", () => {
  // The offset leaves an RMS of 447.
  assert.equal(firstResults("IA_RMS IA_CREST", { IARMS_OFFS: 99_999 }, { ia: () => 100_000 }), [447, FULL - 1]);
});

test("a power factor stops at 1 and at -1 when an offset makes the active power exceed the apparent", () => {
  const signals = { va: () => 4096, ia: () => 2048, vb: () => 4096, ib: () => -2048 };
  assert.equal(firstResults("PFA PFB", { PA_OFFS: -5, PB_OFFS: -5 }, signals), [2 ** 22, -(2 ** 22)]);
});

test("with a coefficient of 1, each offset becomes exactly its own input's DC, which leaves the results", () => {
  const levels = { va: -1000, ia: 2000, vb: 3000, ib: -4000, vc: -5000, ic: -6000 };
  const signals = Object.fromEntries(Object.entries(levels).map(([name, level]) => [name, () => level]));
  const { runTo, counts } = sampled(PPM, { SAMPLES: 0, HPF_COEF_V: FULL, HPF_COEF_I: FULL }, signals);
  runTo(600);
  assert.equal(counts("V1_OFFS I1_OFFS V2_OFFS I2_OFFS V3_OFFS I3_OFFS"), Object.values(levels));
  assert.equal(counts("VT_RMS IT_RMS"), [0, 0]);
});

test("the PSU's unscaled results are fractions of full scale, and its scale registers give the others", () => {
  const scales = { Vscale: 1000, Iscale: 2000, Pscale: 16000, PFscale: 100, Fscale: 10, Tscale: 4 };
  const { runTo, counts } = sampled(PSU, { ...EACH_CYCLE, ...scales, Command: 0x20 }, LOADS);
  runTo(250);
  const apparent = FULL / 8;
  const expected = [FULL / 2, FULL / 4, apparent / 2, (apparent * Math.sqrt(3)) / 2, apparent, 2 ** 21, 50 << 16];
  near(counts("Vrms1 Irms1 Power1 Var1 VA1 PF1 Freq1"), expected, 5);
  assert.equal(counts("Vrms Irms Watt VAR VA PF Frequency Temperature"), [500, 500, 1000, 1732, 2000, 50, 500, 140]);
});

test("a scale register of 0 makes its result 0, and the PSU runs on", () => {
  const rows = sampled(PSU, { ...EACH_CYCLE, Vscale: 0 }, { va: square(80, FULL / 2) }).reports("Vrms Vrms1", 1);
  assert.equal(rows, [[0, FULL / 2]]);
});

test("a result that its scale takes beyond 24 bits stops at the register's maximum", () => {
  const { runTo, get } = sampled(PSU, { Command: 0x20, AccumCyc: 1, Fscale: 340_000 }, { va: sawtooth(80) });
  runTo(170);
  assert.equal(get("Frequency", { raw: true }), [0xffffff]);
});

test("both of the LMU's temperature registers hold the chip's temperature", () => {
  assert.equal(firstResults("TEMPC1 TEMPC2", {}, LOADS), [35 << 10, 35 << 10]);
});

test("the sample registers hold each input's latest sample, and the products", () => {
  const signals = { va: sawtooth(80), ia: () => FULL / 2, vb: () => -4096, ib: (n) => n * 2 ** 13 };
  const [va, ib] = [10 * 2 ** 16, 170 * 2 ** 13];
  const results = firstResults("VA VB IA IB PA PB", { COMMAND: 0, SAMPLES: 170 }, signals);
  assert.equal(results, [va, -4096, FULL / 2, ib, va / 2, -680]);
});

test("a sample register keeps what is written to it until the interval ends", () => {
  for (const name of ["VA", "IB", "PB"]) {
    const [volts, amps] = [() => 4096, () => 2048];
    const { put, runTo, counts } = sampled(LMU, { COMMAND: 0 }, { va: volts, vb: volts, ib: amps });
    const measured = counts(name);
    put({ [name]: 77, SCRATCH1: 0 }, { raw: true });
    runTo(370);
    assert.equal(counts(name), [77]);
    runTo(400);
    assert.equal(counts(name), measured);
  }
});

test("at the end of an interval, the sample registers are fresh although nobody has read them", () => {
  const { runTo, counts } = sampled(LMU, { COMMAND: 0, MM_ADDR1: 0x44 }, { ia: (n) => n });
  runTo(810);
  assert.equal(counts("MIN1 MAX1"), [400, 800]);
});

test.run();
