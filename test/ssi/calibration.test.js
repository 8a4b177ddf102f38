import { test } from "uvu";
import * as assert from "uvu/assert";
import { LMU, metered, near, PPM, PSU, SIMPLE } from "./chips.js";
import { EIGHTH, fed, HALF, QUARTER, signed, zeroedSquare } from "./fed.js";

const UNITY = 2 ** 21;
const FULL_SCALE = 2 ** 23 - 1;

/** An LMU with intervals of 160 samples, whose current A has one of `levels` in each. */
function stepping(settings, levels) {
  const IA = (sample) => levels[Math.floor((sample - 1) / 160)];
  const chip = fed(LMU, { SAMPLES: 160, ...settings }, { VA: zeroedSquare(80, HALF), IA });
  return { ...chip, untilInterval: (count) => chip.until(160 * count) };
}

/** A MAX78630 with steady inputs, once it has carried out a calibration of one interval. */
function calibrated(command, settings, inputs) {
  const chip = fed(PPM, { SAMPLES: 0, CALCYCS: 1, ...settings }, inputs);
  chip.put({ COMMAND: command });
  chip.wait(130);
  return chip;
}

test("an offset moves by its coefficient towards the median of itself and the last two intervals' DC", () => {
  const levels = [0, 800, 1600, 1200, -800, -1600, -1200, 4000, 0];
  for (const [HPF_COEF_I, expected] of [
    [2 ** 22, [0, 0, 400, 800, 800, 0, -600, -600, -300]],
    [2 ** 23, [0, 0, 800, 1200, 1200, -800, -1200, -1200, 0]],
    [0xffffff, [0, 0, 800, 1200, 1200, -800, -1200, -1200, 0]],
  ]) {
    const { untilInterval, get } = stepping({ HPF_COEF_I }, levels);
    const offsets = levels.map((_, i) => {
      untilInterval(i + 1);
      return signed(get("S1_OFFS")[0]);
    });
    assert.equal(offsets, expected);
  }
});

test("each input's offset follows its own DC, and takes that out of its samples", () => {
  const inputs = { VA: 100, VB: 200, VC: 300, IA: 400, IB: 500, IC: 600 };
  const { wait, get } = fed(PPM, { SAMPLES: 0, HPF_COEF_I: 2 ** 23, HPF_COEF_V: 2 ** 23 }, inputs);
  wait(130);
  assert.equal(get("V1_OFFS V2_OFFS V3_OFFS I1_OFFS I2_OFFS I3_OFFS"), [100, 200, 300, 400, 500, 600]);
  assert.equal(get("VA VB VC IA IB IC"), [0, 0, 0, 0, 0, 0]);
});

test("a calibration takes the mean of the CALCYCS intervals after the one of its command, and at least one", () => {
  const { untilInterval, get, put } = stepping({}, [9000, 100, 200, 600, 9000, 9000, 700, 9000]);
  const stateAfter = (interval) => {
    untilInterval(interval);
    return get("COMMAND S1_OFFS");
  };
  put({ CALCYCS: 3, COMMAND: 0xca0a30 });
  assert.equal(stateAfter(3), [0xca0a30, 0]);
  assert.equal(stateAfter(4), [0x000a30, 300]);
  untilInterval(5);
  put({ CALCYCS: 0, COMMAND: 0xca0a30 });
  assert.equal(stateAfter(6), [0xca0a30, 300]);
  assert.equal(stateAfter(7), [0x000a30, 700]);
});

test("one command finds the offsets of all six inputs", () => {
  const inputs = { VA: 100, VB: 200, VC: 300, IA: 400, IB: 500, IC: -600 };
  const { get } = calibrated(0xcbfa30, {}, inputs);
  assert.equal(get("V1_OFFS V2_OFFS V3_OFFS I1_OFFS I2_OFFS I3_OFFS"), [100, 200, 300, 400, 500, 2 ** 24 - 600]);
});

test("a gain is found as if from unity, also where it was negative", () => {
  const { get } = calibrated(0xca0830, { I_TARGET: EIGHTH, I1_GAIN: 2 ** 24 - 2 * UNITY }, { IA: QUARTER });
  assert.equal(get("COMMAND I1_GAIN"), [0x30, UNITY / 2]);
});

test("one command finds the gains of all six inputs", () => {
  const inputs = { VA: HALF, VB: QUARTER, VC: EIGHTH, IA: EIGHTH, IB: HALF, IC: QUARTER };
  const { get } = calibrated(0xcbf830, { V_TARGET: QUARTER, I_TARGET: EIGHTH }, inputs);
  assert.equal(
    get("V1_GAIN V2_GAIN V3_GAIN I1_GAIN I2_GAIN I3_GAIN").map((gain) => gain / UNITY),
    [0.5, 1, 2, 1, 0.25, 0.5],
  );
  assert.equal(get("COMMAND"), [0x30]);
});

test("a gain is found only for a target within full scale, and only if it is above 0 and below 4", () => {
  for (const [IA, I_TARGET, found] of [
    [HALF, FULL_SCALE, 2 * UNITY - 1],
    [HALF, FULL_SCALE + 1, undefined],
    [HALF, 2, 1],
    [HALF, 1, undefined],
    [EIGHTH, HALF - 1, 4 * UNITY - 2],
    [EIGHTH, HALF, undefined],
  ]) {
    const { get } = calibrated(0xca0830, { I_TARGET }, { IA });
    assert.equal(get("COMMAND I1_GAIN"), found ? [0x30, found] : [0x830, UNITY], `${IA} to ${I_TARGET}`);
  }
});

test("on the PSU too, the bit of a gain that cannot be found stays set", () => {
  const { wait, get, put } = fed(PSU, { Accum: 0, CalCyc: 1, Vtarget: QUARTER }, { VA: HALF });
  put({ Command: 0xca1800 });
  wait(130);
  assert.equal(get("Command Vgain Igain"), [0x000800, UNITY / 2, UNITY]);
});

test("an offset follows the input's DC unless its coefficient is 0, and a wiring bit inverts a voltage", () => {
  const { wait, get, put } = metered(PPM, SIMPLE);
  put({ HPF_COEF_I: 0, V1_OFFS: 100, I1_OFFS: 1.5, CONFIG: 1 << 21 });
  wait(3000);
  near(get("V1_OFFS"), [0], 0.05);
  near(get("VA_RMS IA_RMS WATT_B"), [200, 2.5, -400]);
});

test("a calibration finds the gains, and leaves the bit of one that it cannot find", () => {
  const { wait, get, put } = metered(PPM, { ...SIMPLE, currentPercentA: 0 });
  put({ V1_GAIN: 0.7, V_TARGET: 220, I_TARGET: 2, COMMAND: "0xCA4830" });
  wait(2000);
  assert.equal(get("COMMAND I1_GAIN V2_GAIN"), [0x000830, 1, 1]);
  near(get("V1_GAIN VA_RMS"), [1.1, 220]);
  const psu = metered(PSU, SIMPLE);
  psu.put({ Itarget: 3, Command: "0xCA0800" });
  psu.wait(1000);
  near(psu.get("Command Irms"), [0, 3]);
});

test("a calibration starts over when its command is written again, but not at a write to another register", () => {
  for (const [values, expected] of [
    [{ Command: "0xCA0800" }, 0xca0800],
    [{ Itarget: 3 }, 0],
  ]) {
    const { wait, get, put } = metered(PSU, SIMPLE);
    put({ Itarget: 3, CalCyc: 2, Command: "0xCA0800" });
    wait(200);
    put(values);
    wait(100);
    assert.equal(get("Command"), [expected]);
  }
});

test("an offset calibration finds the DC and stops the tracking", () => {
  const { wait, get, put } = metered(PPM);
  put({ HPF_COEF_V: 0.01, V3_OFFS: 50, COMMAND: "0xCB0230" });
  wait(1600);
  near(get("V3_OFFS HPF_COEF_V COMMAND"), [0, 0, 0x010230], 0.01);
});

test("the PSU, unlike the MAX78630, clears the bits of an offset calibration", () => {
  const { wait, get, put } = metered(PSU);
  put({ Voff: 50, Ioff: 2, Command: "0xCA1A20" });
  wait(1000);
  near(get("Voff Ioff Command"), [0, 0, 0x20], 0.01);
});

test("the PSU's voltage is calibrated in the units of its own scale", () => {
  const { wait, get, put } = metered(PSU, SIMPLE);
  put({ Vtarget: 220, Command: "0xCA1000" });
  wait(1000);
  near(get("Command Vrms"), [0, 220]);
});

test("an offset calibration stops the tracking of its own kind of input only", () => {
  for (const [COMMAND, expected] of [
    ["0xCA4230", [0, 0.5]],
    ["0xCA0A30", [0.5, 0]],
  ]) {
    const { wait, get, put } = metered(PPM);
    put({ COMMAND });
    wait(1600);
    assert.equal(get("HPF_COEF_V HPF_COEF_I"), expected);
  }
});

test("DC in a single interval does not move the offset, whatever its sign", () => {
  for (const counts of [1e6, -1e6]) {
    const { board, wait, get } = metered(PPM, { current: 0 });
    wait(500);
    board.mcu.adc[1] = () => counts;
    wait(10);
    board.mcu.adc[1] = () => 0;
    wait(400);
    assert.equal(get("I1_OFFS", { raw: true }), [0]);
  }
});

test("a calibration may find the largest gain", () => {
  const { board, wait, get, put } = metered(PPM);
  board.mcu.adc[1] = () => 100_000;
  put({ HPF_COEF_I: 0, I1_OFFS: 0, I1_GAIN: 0x7fffff }, { raw: true });
  wait(600);
  put({ I_TARGET: get("IA_RMS", { raw: true })[0], COMMAND: 0xca0830 }, { raw: true });
  wait(1600);
  assert.equal(get("COMMAND I1_GAIN", { raw: true }), [0x30, 0x7fffff]);
});

test.run();
