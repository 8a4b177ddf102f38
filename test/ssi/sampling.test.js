/** When samples are taken, and how the longer work fits between them. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromHex } from "#host/lib/bytes.js";
import { CHIPS, framed, metered, PPM, PSU } from "./chips.js";
import { SAMPLES_PER_S, sampled, sawtooth, square } from "./waveforms.js";

for (const chip of CHIPS) {
  test(`${chip}: sample n is taken n periods after the reset, to the microsecond, also after a stall`, () => {
    const { board, wait } = metered(chip);
    const { adc, lead } = board.mcu;
    const timesUs = [];
    board.reset();
    const startNs = lead.nowNs;
    adc[0] = () => {
      if (timesUs.push(Math.round((lead.nowNs - startNs) / 1000)) === 50) lead.spend(10.1e6);
      return 0;
    };
    wait(60.1);
    const dueUs = (n) => Math.floor((n * 1e6) / SAMPLES_PER_S[chip]);
    const numbers = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
    const [stalled, all] = [10, 60].map((ms) => (ms * SAMPLES_PER_S[chip]) / 1000);
    const afterStall = [dueUs(50) + 10_100, ...numbers(50 + stalled + 1, all).map(dueUs)];
    assert.equal(timesUs, [...numbers(1, 50).map(dueUs), ...afterStall]);
  });
}

/** On a PSU that is busy for so long with each sample, data-ready comes `us` after that sample is due. */
function checkDataReady(busyUs, sample, us) {
  const { board, runTo } = sampled(PSU, { AlarmMask1: "dataReady" }, { va: sawtooth(80), busyUs: () => busyUs });
  runTo(sample, us - 0.5);
  assert.not.ok(board.pin("alarm1"));
  runTo(sample, us + 0.5);
  assert.ok(board.pin("alarm1"));
}

test("with 110 µs to spare, the results follow the interval's last sample at once", () => {
  checkDataReady(0, 400, 0);
  checkDataReady(140, 400, 140);
});

test("with less to spare, every second sample is followed by one of the seven steps up to data-ready", () => {
  checkDataReady(141, 400 + 2 * 7 - 1, 141);
});

test("an interval does not end before the results of the last are out", () => {
  const [va, ia, ic] = [4e6, 1600, 3200].map((level) => square(28, level));
  const busyUs = (n) => (n > 50 ? 300 : 0);
  const rows = sampled(PPM, { SAMPLES: 0 }, { va, ia, ic, busyUs }).reports("DIVISOR IA_RMS IC_RMS", 4);
  // The results take 36 samples, which is more than a cycle.
  assert.equal(rows, new Array(4).fill([2 * 28, 1600, 3200]));
});

/** How many words a save programs in 20 periods, if each sample keeps the processor busy for so long. */
function wordsProgrammed(busyUs) {
  const { board, runTo } = sampled(PSU, { Accum: 4000 }, { busyUs: (n) => (n >= 20 ? busyUs : 0) });
  board.link.write(fromHex(framed("A0 D3 00 C2 AC")));
  runTo(30);
  const before = board.flash.operations;
  runTo(50);
  return board.flash.operations - before;
}

test("a save programs a word of 105 µs whenever 80 µs are left before the next sample", () => {
  // After 65 µs and a word there is just room for a second, which delays the next sample and leaves it room for one.
  assert.equal([0, 65, 66].map(wordsProgrammed), [40, 30, 20]);
});

test.run();
