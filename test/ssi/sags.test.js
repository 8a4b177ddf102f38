import { test } from "uvu";
import * as assert from "uvu/assert";
import { LMU, metered, PPM, PSU } from "./chips.js";
import { EIGHTH, fed, HALF, QUARTER, zeroedSquare } from "./fed.js";

/** Sets an input for so long, and gives the milliseconds until `alarm1` rose, if it did by 50 ms after that. */
function disturb({ board, wait }, input, value, ms) {
  const [startMs, before] = [board.clock.nowMs, board.input(input).at(0)];
  let delayMs;
  const unsubscribe = board.mcu.pins.changed.on(() => {
    if (board.pin("alarm1")) delayMs ??= board.clock.nowMs - startMs;
  });
  board.set(input, value);
  wait(ms);
  board.set(input, before);
  wait(50);
  unsubscribe();
  return delayMs;
}

/** The delays of disturbances that begin all over the mains' cycle. */
function delaysOf(chip, clear, ...disturbance) {
  return Array.from({ length: 24 }, (_, i) => {
    chip.put(clear);
    chip.wait(100 + 0.7 * i - (chip.board.clock.nowMs % 100));
    assert.not(chip.board.pin("alarm1"));
    return disturb(chip, ...disturbance);
  });
}

function assertWithin(delays, least, most) {
  assert.ok(
    delays.every((ms) => ms >= least && ms <= most),
    String(delays),
  );
}

test("the PSU's sag and surge alarms come within 10 ms at 60 Hz, and each is counted once", () => {
  for (const [flag, volts, counter] of [
    ["sag", 0, "VsagCnt"],
    ["sag", 70, "VsagCnt"],
    ["sag", 92, "VsagCnt"],
    ["surge", 240, "VsurgeCnt"],
  ]) {
    const psu = metered(PSU);
    psu.put({ AlarmMask1: flag });
    assertWithin(delaysOf(psu, { AlarmReset: flag }, "voltage", volts, 60), 1, 10);
    assert.equal(psu.get(counter), [24], `${volts} V`);
  }
});

test("the PSU catches a dip of half a cycle wherever it begins, and its frequency stays", () => {
  for (const volts of [0, 80]) {
    const psu = metered(PSU);
    psu.put({ AlarmMask1: "sag", FminTh: 59.9, FmaxTh: 60.1, FminHo: 0 });
    assertWithin(delaysOf(psu, { AlarmReset: "sag" }, "voltage", volts, 8.33), 1, 10);
    assert.equal(psu.get("VsagCnt FminCnt FmaxCnt"), [24, 0, 0]);
  }
});

test("the PSU's hold-off for sags counts samples", () => {
  const psu = metered(PSU);
  psu.put({ AlarmMask1: "sag", VSagHo: 100 });
  psu.wait(100);
  assert.is(disturb(psu, "voltage", 70, 17), undefined);
  assertWithin([disturb(psu, "voltage", 70, 60)], 25 + 2, 25 + 8.4);
});

test("a steady voltage within 1 % of the PSU's limits raises nothing, from the start and at any frequency", () => {
  for (const frequency of [30, 45, 50, 57.3, 60, 65, 100]) {
    const { board, meter, run, wait, get, put } = metered(PSU, { frequency });
    put({ VsagTh: 119, VsurgeTh: 121 });
    run(meter.save());
    board.reset();
    wait(500);
    assert.equal(get("VsagCnt VsurgeCnt"), [0, 0], `${frequency} Hz`);
  }
});

test("the other chips judge a sag over blocks of VSAG_INT samples", () => {
  for (const [chip, limit, mask, halfCycle] of [
    [PPM, { VSAG_LIM: 180 }, "MASK1", 27],
    [LMU, { VSAG_VAL: 180 }, "MASK0", 40],
  ]) {
    const meter = metered(chip, { voltage: 230, frequency: 50 });
    meter.put({ ...limit, VSAG_INT: halfCycle, [mask]: "VB_SAG" });
    assertWithin(delaysOf(meter, { STICKY: 0 }, "voltagePercentB", 0, 10), 0, 20);
    assert.is(disturb(meter, "voltagePercentA", 0, 40), undefined);
    meter.put({ VSAG_INT: 20 * halfCycle });
    assert.is(disturb(meter, "voltagePercentB", 0, 60), undefined);
    meter.wait(400);
    assertWithin([disturb(meter, "voltagePercentB", 75, 500)], 170, 400);
  }
});

test("the LMU judges a surge over blocks of VSURG_INT samples", () => {
  const lmu = metered(LMU, { frequency: 50 });
  lmu.put({ VSURG_VAL: 140, VSURG_INT: 40, MASK0: "VA_SURGE" });
  assertWithin(delaysOf(lmu, { STICKY: 0 }, "voltagePercentA", 140, 10), 0, 20);
  lmu.put({ VSURG_INT: 800 });
  assert.is(disturb(lmu, "voltagePercentA", 140, 30), undefined);
});

test("judged by the cycle, a sag or a surge of one cycle is caught, on its own phase", () => {
  for (const [flag, percent] of [
    ["sagB", 50],
    ["surgeB", 150],
  ]) {
    const lmu = metered(LMU, { voltage: 120, frequency: 50 });
    lmu.put({ VSAG_VAL: 90, VSURG_VAL: 150, STICKY: "0xFFFFFF" });
    lmu.wait(200 - lmu.board.clock.nowMs);
    disturb(lmu, "voltagePercentB", percent, 20);
    assert.equal(lmu.flags("STATUS"), [flag]);
  }
});

test("judged by the cycle, a sag moves its pin at the last sample of the cycle, and so does its end", () => {
  const VA = (sample) => zeroedSquare(80, sample > 160 && sample <= 240 ? EIGHTH : HALF)(sample);
  const { until, edges } = fed(LMU, { VSAG_VAL: QUARTER, MASK0: "sagA" }, { VA });
  until(350);
  assert.equal(edges, [240, 320]);
});

test("blocks follow one another from the start, and start over after a gap", () => {
  for (const [settings, disturbed] of [
    [{ VSAG_INT: 30, VSAG_VAL: 3 * EIGHTH, MASK0: "sagB" }, 0],
    [{ VSURG_INT: 30, VSURG_VAL: 6.5 * EIGHTH, MASK0: "surgeB" }, 7 * EIGHTH],
  ]) {
    const VB = (sample) => ((sample > 30 && sample <= 60) || sample > 100 ? disturbed : 6 * EIGHTH);
    const { until, stall, edges } = fed(LMU, settings, { VB });
    until(100);
    stall(2);
    until(170);
    assert.equal(edges, [60, 90, 130]);
  }
});

test("a write in the middle of a block does not hide its sag, on any phase", () => {
  const { until, put, flags } = fed(PPM, { VSAG_INT: 100, VSAG_LIM: QUARTER, F_MIN: 0 });
  until(30);
  put({ T_GAIN: 1 });
  until(100);
  assert.equal(flags("STATUS"), ["sagA", "sagB", "sagC"]);
});

/** Half waves of these lengths, the first positive, whose size is that of `levelAt` each sample. */
function halfWaves(lengths, levelAt) {
  const signs = lengths.flatMap((length, i) => new Array(length).fill(i % 2 ? -1 : 1));
  return (sample) => (signs[sample - 1] ?? 0) * levelAt(sample);
}

const AT_50_HZ = new Array(8).fill(40);
/** The PSU's alarm for a voltage of HALF, which comes only once its whole window has that. */
const WHOLE_SURGE = { VsagTh: 0, VsurgeTh: HALF - 100, VSagHo: 0, AlarmMask1: "surge" };

/** The samples that a surge after sample `start` takes to fill the PSU's window. `meanwhile` runs before it. */
function windowAfter(start, lengths, { levels = {}, settings, meanwhile } = {}) {
  const VA = halfWaves(lengths, (sample) => levels[sample] ?? (sample > start ? HALF : QUARTER));
  const psu = fed(PSU, { ...WHOLE_SURGE, ...settings }, { VA });
  meanwhile?.(psu);
  psu.until(start + 90);
  return psu.edges[0] - start;
}

test("the PSU's window is half a cycle, of which the oldest sample may count in part", () => {
  const lengths = Array.from({ length: 14 }, (_, i) => (i % 2 ? 33 : 34));
  for (const samples of [9.9, 10.1, 32.9, 33.1]) {
    // The RMS of 33.5 samples, of which so many are twice as high as the rest.
    const VsurgeTh = Math.round(QUARTER * Math.sqrt(1 + (3 * samples) / 33.5));
    assert.is(windowAfter(335, lengths, { settings: { VsurgeTh } }), Math.ceil(samples));
  }
});

test("the PSU's hold-off for surges counts samples, across the ends of cycles, and a surge is counted once", () => {
  const VA = halfWaves(new Array(16).fill(40), (sample) => (sample > 240 ? HALF : QUARTER));
  const { until, get, edges } = fed(PSU, { ...WHOLE_SURGE, VSagHo: 200 }, { VA });
  until(500);
  assert.equal([edges, get("VsagCnt VsurgeCnt")], [[240 + 40 + 200], [0, 1]]);
});

test("when the frequency falls, the PSU's window is the last half wave less a sample, of either sign", () => {
  assert.is(windowAfter(380, [...AT_50_HZ, 60, 70, 70]), 59);
  assert.is(windowAfter(420, [...AT_50_HZ, 40, 60, 70, 70]), 59);
});

test("the PSU's window is never more than half a cycle of 25 Hz, however long the period or the half wave", () => {
  assert.is(windowAfter(410, [40, 40, 81, 80, 81, 80, 81, 80]), 80);
  assert.is(windowAfter(420, [...AT_50_HZ, 100, 100]), 80 - 1);
});

test("a half wave ends only when the voltage is beyond 1/256 of full scale on the other side", () => {
  const lengths = [...AT_50_HZ, 40, 60, 70, 70];
  assert.is(windowAfter(420, lengths, { levels: { 361: 32768 } }), 59);
  assert.is(windowAfter(420, lengths, { levels: { 361: 32767 } }), 58);
});

test("a half wave with a gap in its samples does not lengthen the PSU's window", () => {
  const meanwhile = ({ until, stall }) => {
    until(330);
    stall(2);
  };
  assert.is(windowAfter(380, [...AT_50_HZ, 60, 70, 70], { meanwhile }), 40);
});

test("the PSU judges nothing until it has seen a whole cycle, nor after a gap until its window is full again", () => {
  const settings = { VsagTh: QUARTER, VSagHo: 0, Sticky: 0, AlarmMask1: "sag" };
  const VA = (sample) => zeroedSquare(80, sample > 300 ? HALF : EIGHTH)(sample);
  const { until, stall, edges } = fed(PSU, settings, { VA });
  until(300);
  stall(2);
  until(400);
  assert.equal(edges, [2 * 80 + 1, 300 + 40 + 1]);
});

test.run();
