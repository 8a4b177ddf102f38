import { test } from "uvu";
import * as assert from "uvu/assert";
import { LMU, metered, near, PPM, PSU, SIMPLE } from "./chips.js";
import { EIGHTH, fed, HALF, QUARTER, signed, zeroedSquare } from "./fed.js";

/** A current that lags a square wave of that period by so many samples. */
const lagging = (period, level, lag) => (sample) => zeroedSquare(period, level)(sample + period - lag);

/** A bucket is in samples at full-scale power, with 24 bits of fraction; a power has 23. */
const bucketsOf = (power, samples, bucket) => Math.floor(((Math.abs(signed(power)) / 2 ** 23) * samples) / bucket);

test("each counter holds the whole buckets of its own power, on its own phase and in its own direction", () => {
  for (const [lagA, lagB] of [
    [10, 50],
    [30, 70],
    [50, 10],
    [70, 30],
  ]) {
    const VA = zeroedSquare(80, HALF);
    const inputs = { VA, VB: VA, IA: lagging(80, HALF, lagA), IB: lagging(80, 3 * EIGHTH, lagB) };
    const { until, get } = fed(LMU, { BUCKET_HIGH: 1, BUCKET_LOW: 2 ** 22 }, inputs);
    until(1200);
    for (const [phase, lag] of Object.entries({ A: lagA, B: lagB })) {
      const powers = get(`WATT_${phase} VAR_${phase} VA_${phase}`);
      const [active, reactive, apparent] = powers.map((power) => bucketsOf(power, 1200, 1.25));
      assert.ok(active > 0 && reactive > 0);
      assert.equal(get(`P${phase}_POS_CNT P${phase}_NEG_CNT`), lag < 20 || lag > 60 ? [active, 0] : [0, active]);
      assert.equal(get(`PQ${phase}_POS_CNT PQ${phase}_NEG_CNT`), lag < 40 ? [reactive, 0] : [0, reactive]);
      assert.equal(get(`S${phase}_CNT`), [apparent]);
    }
  }
});

test("energy that has not filled a bucket is counted once the bucket is made smaller, also with no load", () => {
  const inputs = { VA: zeroedSquare(80, HALF), IA: (sample) => (sample < 400 ? lagging(80, HALF, 10)(sample) : 0) };
  const { until, get, put } = fed(LMU, { BUCKET_HIGH: 1000, BUCKET_LOW: 0 }, inputs);
  until(400);
  const expected = get("WATT_A VAR_A").map((power) => bucketsOf(power, 400, 1));
  until(800);
  assert.equal(get("PA_POS_CNT PQA_POS_CNT"), [0, 0]);
  put({ BUCKET_HIGH: 1 });
  until(1200);
  assert.equal(get("PA_POS_CNT PQA_POS_CNT"), expected);
});

test("the command that clears the energy also empties the buckets, and leaves the trackers alone", () => {
  const wave = zeroedSquare(54, HALF);
  const inputs = { VA: wave, IA: wave, VC: wave, IC: wave };
  // An interval brings 520 samples at a quarter of full scale, which is 1.625 buckets.
  const { until, get, put } = fed(PPM, { BUCKET_HIGH: 80, BUCKET_LOW: 0, MMADDR0: 0x30 }, inputs);
  until(540);
  assert.equal(get("WHA_POS WHC_POS"), [1, 1]);
  put({ COMMAND: 0xb0 });
  assert.equal(get("WHA_POS WHC_POS MMADDR0"), [0, 0, 0x30]);
  until(1080);
  assert.equal(get("WHA_POS WHC_POS"), [1, 1]);
  until(1620);
  assert.equal(get("WHA_POS WHC_POS"), [3, 3]);
});

test("the PSU's mean power is the mean so far for 30 s, and then that of the last whole 30 s", () => {
  const { board, inputs, stall, wait, get } = fed(PSU, { Accum: 60_000 }, { VA: HALF });
  const startMs = board.clock.nowMs;
  const meansSoFar = [HALF, QUARTER, -HALF, -QUARTER, EIGHTH, 0].map((amps, interval) => {
    inputs.IA = amps;
    // Most of each interval of 15 s is skipped, which is quick, and counts as time at the same power.
    stall(14_800);
    const mean = signed(get("PAverage")[0]);
    wait(startMs + 15_000 * (interval + 1) + 0.1 - board.clock.nowMs);
    return mean / EIGHTH;
  });
  assert.equal(meansSoFar, [0, 2, 1.5, 1.5, -1.5, -1.5]);
});

test("energy is counted by direction in buckets of 1 Wh, and the command clears it", () => {
  const { wait, get, put } = metered(PPM, { voltage: 450, current: 4, phaseAngle: 60, extraAngleB: 180 });
  wait(41_000);
  put({ COMMAND: 0x70 });
  // 900 W and 1559 var for 41 s.
  assert.equal(get("WHA_POS WHA_NEG WHB_POS WHB_NEG VARHA_POS VARHB_NEG VARHB_POS"), [10, 0, 0, 10, 17, 17, 0]);
  put({ COMMAND: 0xb0 });
  assert.equal(get("COMMAND WHA_POS VARHB_NEG"), [0x30, 0, 0]);
});

test("a small bucket counts many times an interval, and a counter wraps", () => {
  const { wait, get, put } = metered(LMU, SIMPLE);
  put({ BUCKET_HIGH: 0, BUCKET_LOW: 1 << 20 });
  put({ PB_POS_CNT: 0xffffff }, { raw: true });
  wait(5000);
  const [intervals] = get("FRAME_LOW");
  const counts = (400 / 6670) * 400 * intervals * 16;
  near(get("PA_POS_CNT PB_POS_CNT SA_CNT", { raw: true }), [counts, counts, counts], counts / 200);
});

test("the PSU's mean power is that of the last 30 s", () => {
  const { board, wait, get } = metered(PSU, SIMPLE);
  wait(15_000);
  board.set("current", 4);
  wait(20_000);
  near(get("PAverage Watt"), [600, 800], 2);
});

test.run();
