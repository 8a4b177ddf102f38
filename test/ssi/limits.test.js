/** The exact count at which each alarm comes, and the sample at which its pin shows it. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { LMU, PPM, PSU } from "./chips.js";
import { EIGHTH, fed, HALF, QUARTER, zeroedSquare } from "./fed.js";

/** Steady inputs have no frequency. With these settings, their first interval has ended after 81 ms. */
const STEADY = { SAMPLES: 0, F_MIN: 0 };

function flagsWith(chip, limits, inputs) {
  const { wait, flags } = fed(chip, { ...STEADY, ...limits }, inputs);
  wait(85);
  return flags("STATUS").sort();
}

test("each phase is held to the limits on its own, from the first interval, and may equal them", () => {
  const ppm = { VA: QUARTER, VB: QUARTER, VC: QUARTER, IA: EIGHTH, IB: -HALF, IC: HALF };
  const lmu = { VA: QUARTER, VB: HALF, IA: HALF, IB: HALF };
  for (const [chip, inputs, name, equal, beyond, flags] of [
    [PPM, ppm, "IRMS_MAX", HALF, HALF - 1, ["ampsHighB", "ampsHighC"]],
    [PPM, ppm, "PF_MIN", -(2 ** 22), 1 - 2 ** 22, ["powerFactorLowB"]],
    [PPM, ppm, "T_MIN", 35 * 1024, 35 * 1024 + 1, ["celsiusLow"]],
    [PPM, ppm, "T_MAX", 35 * 1024, 35 * 1024 - 1, ["celsiusHigh"]],
    [LMU, lmu, "WATT_MAX", QUARTER, QUARTER - 1, ["activeHighB"]],
    [LMU, lmu, "VSAG_VAL", QUARTER, QUARTER + 1, ["sagA"]],
    [LMU, lmu, "VSURG_VAL", HALF, HALF - 1, ["surgeB"]],
  ]) {
    assert.equal(flagsWith(chip, { [name]: equal }, inputs), [], name);
    assert.equal(flagsWith(chip, { [name]: beyond }, inputs), flags);
  }
});

test("a block at an eighth of full scale is held to the sag and surge limits to the count", () => {
  const [blocks, inputs] = [
    { VSAG_INT: 40, VSURG_INT: 40 },
    { VA: EIGHTH, VB: EIGHTH + 1 },
  ];
  assert.equal(flagsWith(LMU, { ...blocks, VSAG_VAL: EIGHTH, VSURG_VAL: EIGHTH + 1 }, inputs), []);
  assert.equal(flagsWith(LMU, { ...blocks, VSAG_VAL: EIGHTH + 1, VSURG_VAL: EIGHTH }, inputs), ["sagA", "surgeB"]);
});

test("imbalance is the greatest distance of a phase from the mean, as a fraction of the mean", () => {
  for (const [eighths, imbalance] of [
    [[2, 5, 5], 1 / 2],
    [[3.5, 5, 3.5], 1 / 4],
    [[4.5, 4.5, 3], 1 / 4],
  ]) {
    const [A, B, C] = eighths.map((count) => count * EIGHTH);
    const inputs = { VA: A, VB: B, VC: C, IA: C, IB: A, IC: B };
    const limit = imbalance * 2 ** 23;
    assert.equal(flagsWith(PPM, { V_IMB_MAX: limit - 1, I_IMB_MAX: limit }, inputs), ["voltsImbalance"]);
    assert.equal(flagsWith(PPM, { V_IMB_MAX: limit, I_IMB_MAX: limit - 1 }, inputs), ["ampsImbalance"]);
  }
  assert.equal(flagsWith(PPM, { V_IMB_MAX: 0 }, { VA: HALF, VB: HALF, VC: HALF }), []);
});

test("a pin shows a frequency alarm from the interval's last sample, without a break", () => {
  for (const [limits, MASK1] of [
    [{ F_MIN: 51 << 16 }, "hertzLow"],
    [{ F_MAX: 49 << 16 }, "hertzHigh"],
  ]) {
    const { until, edges } = fed(PPM, { ...limits, MASK1 }, { VA: zeroedSquare(54, HALF) });
    until(700);
    assert.equal(edges, [540]);
  }
});

test("the PSU counts a high frequency apart from a low one", () => {
  const { until, get } = fed(PSU, { FmaxTh: 49_000, FminHo: 0, VminHo: 9 }, { VA: zeroedSquare(80, HALF) });
  until(400);
  assert.equal(get("VmaxCnt FminCnt FmaxCnt"), [0, 0, 1]);
});

test("a cycle below the PSU's dropout limit is a dropout, and one at the limit is not", () => {
  for (const VdropTh of [HALF, HALF + 1]) {
    const { wait, flags } = fed(PSU, { VdropTh }, { VA: HALF });
    wait(85);
    assert.is(flags("Alarms").includes("dropout"), VdropTh > HALF);
  }
});

test("the last word is only storage, and no chip takes it for a setting that it lacks", () => {
  for (const chip of [PPM, LMU]) {
    const { wait, get, put } = fed(chip, STEADY, { VA: HALF, IA: QUARTER });
    put({ "0xFF": 0x7fffff });
    wait(85);
    assert.equal(get("VA_RMS IA_RMS"), [HALF, QUARTER]);
  }
});

test.run();
