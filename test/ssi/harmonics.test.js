/** The split of each result into the selected harmonic and the rest. */
import { test } from "uvu";
import { near, PPM, PSU } from "./chips.js";
import { EACH_CYCLE, FULL, missing, sampled, sine } from "./waveforms.js";

const radians = (degrees) => (degrees * Math.PI) / 180;
/** For each phase, the fundamental and the third harmonic: RMS volts and amps, and the degrees of the current's lag. */
const PHASES = {
  A: { first: [4e6, 3e6, 30], third: [4e5, 9e5, 20] },
  B: { first: [3e6, 2e6, -50], third: [6e5, 7e5, 140] },
  C: { first: [2e6, 4e6, 160], third: [5e5, 1e6, -65] },
};

function distorted(period) {
  const signals = {};
  for (const [i, { first, third }] of Object.values(PHASES).entries()) {
    const both = (low, high) => (n) => low(n) + high(n);
    signals[`v${"abc"[i]}`] = both(sine(period, first[0], 120 * i), sine(period / 3, third[0]));
    signals[`i${"abc"[i]}`] = both(sine(period, first[1], 120 * i + first[2]), sine(period / 3, third[1], third[2]));
  }
  return signals;
}

/** Volts, amps, and the active, apparent and reactive power. */
function resultsOf([volts, amps, lag]) {
  const apparent = (volts * amps) / FULL;
  return [volts, amps, apparent * Math.cos(radians(lag)), apparent, apparent * Math.sin(radians(lag))];
}

for (const [HARM, selected, rest] of [
  [1, "first", "third"],
  [3, "third", "first"],
]) {
  test(`with HARM at ${HARM}, each phase's FUND registers hold that harmonic and its HARM registers the rest`, () => {
    const { runTo, counts } = sampled(PPM, { HARM }, distorted(52.25));
    // In the second interval and in the third.
    for (const sample of [1160, 1740]) {
      runTo(sample);
      for (const [x, phase] of Object.entries(PHASES)) {
        near(counts(`VFUND_${x} IFUND_${x} PFUND_${x} VAFUND${x} QFUND_${x}`), resultsOf(phase[selected]), 600);
        near(counts(`VHARM_${x} IHARM_${x} PHARM_${x}`), resultsOf(phase[rest]).slice(0, 3), 600);
        const [all, ofSelected, ofRest] = counts(`VAR_${x} QFUND_${x} QHARM_${x}`);
        near([ofSelected + ofRest], [all], 0);
      }
    }
  });
}

test("the PSU's apparent power of the rest is the product of the rest's volts and amps", () => {
  const settings = { ...EACH_CYCLE, Vscale: FULL, Iscale: FULL, Pscale: FULL };
  const [results] = sampled(PSU, settings, distorted(80)).reports("Vharm Iharm Pharm VAharm", 1);
  near(results, resultsOf(PHASES.A.third).slice(0, 4), 20);
});

test("a pure sine is all fundamental even in a single cycle that is no whole number of samples", () => {
  for (const lag of [45, -45]) {
    const signals = { va: sine(41.3, 4e6), ia: sine(41.3, 4e6, lag) };
    const rows = sampled(PPM, { SAMPLES: 0 }, signals).reports("VHARM_A IHARM_A PHARM_A IFUND_A IA_RMS QFUND_A", 14);
    // The first cycles are measured before the frequency is known.
    for (const [voltsRest, ampsRest, activeRest, fundamental, amps, reactive] of rows.slice(2)) {
      near([voltsRest, ampsRest], [0, 0], 8000);
      near([activeRest, fundamental, reactive], [0, amps, resultsOf([4e6, 4e6, lag])[4]], 50);
    }
  }
});

test("without a voltage, a current of 50 Hz is all fundamental, although a block is two cycles and a sample", () => {
  const rows = sampled(PSU, { ...EACH_CYCLE, Iscale: FULL }, { ia: sine(80, 4e6, 45) }).reports("Ifund Irms", 8);
  for (const [fundamental, amps] of rows) near([fundamental], [amps], 100);
});

test("the fundamental stays right across a gap in the samples", () => {
  const signals = { va: sine(80, FULL / 2), busyUs: missing({ 250: 20 }) };
  near(sampled(PSU, { Vscale: FULL }, signals).reports("Vfund", 1)[0], [FULL / 2], 20);
});

test.run();
