import { test } from "uvu";
import * as assert from "uvu/assert";
import { CHIPS, metered, near, PPM, PSU } from "./chips.js";
import { checkSaves, MAINS } from "./gaps.js";
import { EACH_CYCLE, missing, sampled, sawtooth, sine } from "./waveforms.js";

for (const chip of CHIPS) {
  test(`${chip}: only an erase costs samples; they are counted, and results, energy and alarms stay right`, () => {
    const meter = metered(chip, MAINS, { timerStartUs: 2 ** 32 - 2_000_000 });
    checkSaves(chip, meter, 40);
  });
}

test("the count of late samples stops at its maximum, and a write or a reset clears it", () => {
  const { board, meter, run, get, put } = metered(PPM);
  put({ LATE_SAMPLES: 0xfffff0 });
  for (let saves = 0; saves < 3; saves++) run(meter.save());
  assert.equal(get("LATE_SAMPLES 0xFE"), [0xffffff, 0xffffff]);
  put({ LATE_SAMPLES: 0 });
  run(meter.save());
  near(get("LATE_SAMPLES"), [81], 1);
  board.reset();
  assert.equal(get("LATE_SAMPLES"), [0]);
});

test("a processor that misses samples in every cycle counts them, and still gives results", () => {
  const { board, wait, get } = metered(PPM, MAINS);
  for (let stalls = 0; stalls < 300; stalls++) {
    board.mcu.lead.spend(1e6);
    wait(7.13);
  }
  near(get("LATE_SAMPLES"), [300 * 1.7], 20);
  near(get("VA_RMS WATT_A"), [200, 200], 4);
});

test("short gaps with clean cycles between them never spoil a result, however many there are", () => {
  const { board, wait, get } = metered(PPM, MAINS);
  wait(400);
  for (let gaps = 0; gaps < 14; gaps++) {
    board.mcu.lead.spend(4e6);
    wait(203);
    near(get("VA_RMS WATT_A"), [200, 200]);
  }
});

test("missed samples count towards their interval, which ends on time", () => {
  const signals = { va: sawtooth(80), ia: (n) => n, busyUs: missing({ 250: 30 }) };
  assert.equal(sampled(PSU, {}, signals).reports("I Divisor", 1), [[400, 400]]);
});

test("a single missed sample drops its cycle", () => {
  const signals = { va: sawtooth(80), ia: (n) => (n > 160 && n <= 240 ? 1e6 : 16), busyUs: missing({ 170: 1 }) };
  assert.equal(sampled(PSU, {}, signals).reports("Irms1 LATE_SAMPLES", 1), [[16, 1]]);
});

test("without a voltage, the block that is dropped begins at the end of the gap", () => {
  const rows = sampled(PSU, EACH_CYCLE, { ia: (n) => n, busyUs: missing({ 400: 10 }) }).reports("I", 2);
  assert.equal(rows.flat(), [2 * 161, 410 + 2 * 161]);
});

/** For each cycle that the PSU keeps, its number and its frequency. Cycle `i` of 30 ms misses `missed[i]` samples. */
function keptCycles(missed, count) {
  const gaps = Object.fromEntries(missed.flatMap((samples, i) => (samples > 0 ? [[120 * (i + 1) + 5, samples]] : [])));
  const signals = { va: sawtooth(120), ia: (n) => n / 120 - 2, busyUs: missing(gaps) };
  return sampled(PSU, { ...EACH_CYCLE, Fscale: 3 }, signals)
    .reports("I Frequency", count)
    .map(([cycle, thirds]) => `${cycle}: ${Math.round(thirds / 3)} Hz`);
}
const EIGHT_GAPS = new Array(8).fill(1);

test("after eight dropped cycles in a row, cycles with gaps are kept but not timed, until one is clean", () => {
  const kept = keptCycles([0, ...EIGHT_GAPS, 1, 1, 0, ...EIGHT_GAPS, 1], 5);
  assert.equal(kept, ["0: 33 Hz", "9: 0 Hz", "10: 0 Hz", "11: 33 Hz", "20: 0 Hz"]);
});

test("a cycle with a gap of 16 ms is never kept", () => {
  assert.equal(keptCycles([0, ...EIGHT_GAPS, 63], 2), ["0: 33 Hz", "9: 0 Hz"]);
  assert.equal(keptCycles([0, ...EIGHT_GAPS, 64], 2), ["0: 33 Hz", "10: 33 Hz"]);
});

test("the samples on the two sides of a gap are not joined into a sag", () => {
  // The gap takes out a crest, and leaves two stretches around a crossing side by side.
  const signals = { va: sine(80, 2 ** 22), busyUs: missing({ 250: 20 }) };
  const { runTo, get } = sampled(PSU, { VsagTh: 190_000 }, signals);
  runTo(380);
  assert.equal(get("VsagCnt"), [0]);
});

test.run();
