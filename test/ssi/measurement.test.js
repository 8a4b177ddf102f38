import { test } from "uvu";
import * as assert from "uvu/assert";
import { worstErrors } from "./accuracy.js";
import { CHIPS, LMU, metered, near, PPM, PSU, SIMPLE } from "./chips.js";

for (const chip of CHIPS) {
  test(`${chip} is within 0.2 % from 45 to 65 Hz, in all quadrants, from 5 to 95 % of full scale`, () => {
    const errors = worstErrors(chip, [45, 47.3, 50, 56.71, 65], [0, 60, 90, 180, -135, -30]);
    assert.ok(Math.max(...errors) <= 0.2, String(errors));
  });
}

test("the first results are already right, and the timer's wrap does not disturb them", () => {
  const { wait, get } = metered(PPM, { ...SIMPLE, frequency: 53 }, { timerStartUs: 2 ** 32 - 100_000 });
  wait(220);
  near(get("FRAME VA_RMS IC_RMS WATT_B FREQ"), [1, 200, 2, 400, 53]);
});

test("raw counts follow the published formats", () => {
  const ppm = metered(PPM, { ...SIMPLE, phaseAngle: 60, temperature: 41.25 });
  ppm.wait(500);
  const expected = [(200 / 667) * 2 ** 23, (2 / 7) * 2 ** 23, (200 / 667 / 7) * 2 ** 23, 2 ** 21, 50 << 16, 42240];
  near(ppm.get("VA_RMS IA_RMS WATT_A PFA FREQ TEMPC", { raw: true }), expected);
  const psu = metered(PSU, { ...SIMPLE, temperature: -10 });
  psu.wait(250);
  near(psu.get("Vrms Irms Watt Temperature Vrms1", { raw: true }), [200e3, 2000, 400e3, 2 ** 24 - 10e3, 2 ** 22]);
});

test("totals are means on the three-phase chip and sums on the LMU", () => {
  const uneven = { ...SIMPLE, voltagePercentB: 50, currentPercentA: 25, extraAngleB: 90 };
  const ppm = metered(PPM, uneven);
  ppm.wait(500);
  near(ppm.get("VT_RMS IT_RMS WATT_T VAR_T VA_T PF_T"), [500 / 3, 1.5, 500 / 3, 200 / 3, 700 / 3, 5 / 7]);
  ppm.put({ CONFIG: 2 << 6 });
  ppm.wait(250);
  near(ppm.get("WATT_T VA_T"), [250, (250 * Math.sqrt(3)) / 2]);
  const lmu = metered(LMU, uneven);
  lmu.wait(250);
  near(lmu.get("WATT_C VAR_C VA_C PFC"), [100, 200, 300, 1 / 3]);
});

test("the phases are evenly spaced, and those that are not live read nothing", () => {
  for (const phases of [3, 2]) {
    const { wait, get } = metered(PPM, { phases });
    wait(503);
    const [a, b, c] = get("VA VB VC");
    assert.ok(Math.abs(a) > 20);
    near([a + b + c], [0], 0.1);
    near(get("VC_RMS"), [phases === 3 ? 230 : 0]);
  }
});

test("with phase A lost, another phase times the cycles; with all lost, the frequency is 0", () => {
  const { board, wait, get } = metered(PPM, { ...SIMPLE, frequency: 47.3, voltagePercentA: 0 });
  wait(2000);
  near(get("FREQ VB_RMS WATT_C"), [47.3, 200, 400]);
  board.set("voltage", 0);
  wait(3000);
  near(get("FREQ VB_RMS WATT_B"), [0, 0, 0], 0.05);
});

test("noise on the voltage makes no extra cycles", () => {
  const { wait, get } = metered(LMU, { voltage: "120 + noise(3)" });
  wait(500);
  near(get("FREQ"), [60]);
});

test("an interval is whole cycles under line lock, and otherwise the samples asked for", () => {
  const { wait, get, put } = metered(PSU, { frequency: 47 });
  const divisorAfter = (values) => {
    put(values);
    wait(800);
    return get("Divisor");
  };
  assert.equal(divisorAfter({ Accum: 1000 }), [1000]);
  near(divisorAfter({ Command: 0x20 }), [(12 * 4000) / 47], 1);
  near(divisorAfter({ AccumCyc: 3 }), [(3 * 4000) / 47], 1);
  near(divisorAfter({ Command: 0, Accum: 0 }), [4000 / 47], 1);
});

test("the longest interval does not overflow with inputs that clip", () => {
  const { wait, get, put } = metered(PSU, { voltage: 100000, current: 10000, phaseAngle: 0, frequency: 50.1 });
  put({ Accum: 0xffffff, Command: 0 });
  wait(16_400);
  near(get("Divisor Vrms Irms PF"), [65000, 400, 30, 1]);
});

test("the selected harmonic is split from the rest", () => {
  const { wait, get, put } = metered(PPM, { ...SIMPLE, phaseAngle: 30, distortion: 40, frequency: 51.7 });
  wait(1000);
  near(get("IFUND_B IHARM_B IB_RMS PFUND_B QFUND_B VAFUNDB"), [2, 0.8, Math.hypot(2, 0.8), 346.41, 200, 400]);
  near(get("VHARM_B PHARM_B QHARM_B"), [0, 0, 0], 0.3);
  put({ HARM: 3 });
  wait(500);
  near(get("IFUND_B IHARM_B VHARM_B"), [0.8, 2, 200]);
});

test("peaks and the crest factor are those of a sine", () => {
  const { wait, get } = metered(LMU, SIMPLE);
  wait(300);
  near(get("VA_PEAK IB_PEAK IA_CREST"), [200 * Math.SQRT2, 2 * Math.SQRT2, Math.SQRT2]);
});

test("gains, offsets and floors act on their own input", () => {
  const { wait, get, put } = metered(LMU, SIMPLE);
  put({ S0_GAIN: 1.1, S3_GAIN: 0.5, S2_OFFS: 150 });
  wait(300);
  near(get("VA_RMS IA_RMS WATT_A VB_RMS IB_RMS WATT_B"), [220, 2, 440, 250, 1, 200]);
  put({ IARMS_OFFS: 0.5, PA_OFFS: 40, QA_OFFS: 30, IRMS_MIN: 1.2 });
  wait(300);
  near(get("IA_RMS WATT_A VAR_A IB_RMS WATT_B"), [Math.sqrt(2 ** 2 - 0.5 ** 2), 400, 0, 0, 0]);
});

test("a power offset comes off the magnitude, and makes neither power nor energy out of none", () => {
  for (const [chip, offsets, powers] of [
    [PPM, { PA_OFFS: 5, QA_OFFS: 5 }, "WATT_A VAR_A"],
    [LMU, { PA_OFFS: 5, QA_OFFS: 5 }, "WATT_A VAR_A"],
    [PSU, { POff: 5 }, "Watt"],
  ]) {
    for (const [current, phaseAngle, expected] of [
      [0, 0, [0, 0]],
      [0.01, 135, [0, 0]],
      [1, 0, [225, 0]],
      [1, 180, [-225, 0]],
      [1, 90, [0, 225]],
      [1, -90, [0, -225]],
    ]) {
      const { wait, get, put } = metered(chip, { voltage: 230, current, phaseAngle });
      put(chip === PPM ? { ...offsets, BUCKET_HIGH: 0 } : offsets);
      wait(450);
      near(get(powers), expected.slice(0, powers.split(" ").length), 0.05);
      if (chip === PPM && current < 1) assert.equal(get("WHA_POS WHA_NEG VARHA_POS VARHA_NEG"), [0, 0, 0, 0]);
    }
  }
});

test("an RMS offset comes off as its square, down to 0", () => {
  for (const [chip, offset, result] of [
    [PPM, "IARMS_OFF", "IA_RMS"],
    [LMU, "IBRMS_OFFS", "IB_RMS"],
    [PSU, "IrOff", "Irms1"],
  ]) {
    const { board, wait, get, put } = metered(chip, { current: 1 });
    put({ [offset]: 0.05 });
    wait(450);
    near(get(result), [0.99875], 0.00005);
    board.set("current", 0.04);
    wait(450);
    assert.equal(get(result), [0]);
  }
});

test("the loss and the return of any phase, at any moment, disturb neither the frequency nor the other phases", () => {
  for (const [chip, lost, reactive] of [
    [PPM, "A", "VAR_C"],
    [PPM, "B", "VAR_A"],
    [PPM, "C", "VAR_B"],
    [LMU, "A", "VAR_B"],
  ]) {
    const { board, wait, get, put, flags } = metered(chip, { ...SIMPLE, phaseAngle: 30, frequency: 50 });
    put({ F_MIN: 49.9, F_MAX: 50.1, STICKY: "hertzLow+hertzHigh" });
    for (let change = 0; change < 46; change++) {
      wait(8.7 * (change % 7));
      board.set(`voltagePercent${lost}`, change % 2 ? 100 : 0);
      for (let polls = 0; polls < 4; polls++) {
        wait(100);
        if (change > 0) near(get(`FREQ ${reactive}`), [50, 200]);
      }
    }
    assert.equal(flags("STATUS"), []);
  }
});

test("a real step of the frequency shows in the next whole interval", () => {
  const { board, wait, get } = metered(PPM);
  for (const hertz of [50.2, 53, 31, 99, 45]) {
    board.set("frequency", hertz);
    wait(480);
    near(get("FREQ"), [hertz], 0.01);
  }
});

test("the PSU's scale registers scale its results, and the notes of the other chips do not", () => {
  const psu = metered(PSU, SIMPLE);
  psu.put({ Vscale: 4000, Iscale: 3e6, Pscale: 12e4, PFscale: 1e5, Fscale: 100, Tscale: 10 });
  psu.wait(250);
  near(psu.get("Vrms Irms Watt PF Frequency Temperature", { raw: true }), [2000, 2e5, 4000, 1e5, 6000, 350]);
  near(psu.get("Vrms Irms Watt PF Frequency Temperature"), [200, 2, 400, 1, 60, 35]);
  const ppm = metered(PPM, SIMPLE);
  ppm.put({ VSCALE: 100 });
  ppm.wait(500);
  near(ppm.get("VA_RMS", { raw: true }), [(200 / 667) * 2 ** 23]);
});

test("with no signal, every unscaled result is exactly 0", () => {
  const { wait, get } = metered(PSU, { voltage: 0, current: 0 });
  wait(300);
  assert.equal(get("Irms1 Vrms1 Power1 Var1 VA1 Freq1", { raw: true }), [0, 0, 0, 0, 0, 0]);
});

test("the count of intervals carries into its high word as the low one wraps", () => {
  const { wait, get, put } = metered(LMU);
  put({ FRAME_LOW: 0xffffff });
  wait(140);
  assert.equal(get("FRAME_LOW FRAME_HIGH"), [0, 1]);
});

test("an interval of very many cycles ends with the cycle of its 65000th sample", () => {
  const { wait, get, put } = metered(PSU);
  put({ AccumCyc: 5000, Command: 0x20 });
  wait(16_400);
  near(get("Divisor"), [65_034], 34);
});

test("a write to a word that is no sample register does not hold the samples", () => {
  for (const word of [0x09, 0xff]) {
    const { master, run, wait, get } = metered(PSU);
    run(master.writeWord(word, 0));
    const [before] = get("Cycle");
    wait(10);
    assert.ok(get("Cycle")[0] >= before + 40, `word ${word}`);
  }
});

test("until there is a voltage to follow, the fundamental is taken to be at 50 Hz", () => {
  const { wait, get } = metered(PPM, { ...SIMPLE, voltage: 0, frequency: 50 });
  wait(700);
  near(get("IFUND_A"), [2], 0.02);
});

/** The PSU's frequency for a square wave whose cycle `n` has `samplesOf(n)` samples, the first of them 0. */
function frequencyOf(samplesOf) {
  const { board, wait, get } = metered(PSU);
  let [cycle, sample] = [0, 0];
  board.mcu.adc[0] = () => {
    if (++sample === samplesOf(cycle)) [cycle, sample] = [cycle + 1, 0];
    return sample === 0 ? 0 : sample < samplesOf(cycle) / 2 ? 1e6 : -1e6;
  };
  wait(1500);
  return get("Frequency")[0];
}

test("the PSU times cycles up to 125 Hz, and none below 25 Hz", () => {
  near([frequencyOf(() => 32), frequencyOf(() => 200)], [125, 0]);
});

test("after three cycles that agree with nothing, the fourth is taken for the period", () => {
  near([frequencyOf((cycle) => (cycle < 20 ? 80 : [60, 70, 90, 100][cycle % 4]))], [40]);
});

test.run();
