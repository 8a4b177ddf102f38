import { test } from "uvu";
import * as assert from "uvu/assert";
import { spying } from "../support/spies.js";
import { LMU, metered, PPM, PSU } from "./chips.js";

const STATUS = { [PPM]: "STATUS", [LMU]: "STATUS", [PSU]: "Alarms" };

/** The chip, its limits, the inputs that break them, and the bits of the data sheet. */
const CASES = [
  [PPM, { F_MAX: 52 }, { frequency: 53 }, [22]],
  [PPM, { F_MIN: 47 }, { frequency: 46 }, [21]],
  [PPM, { T_MAX: 60 }, { temperature: 61 }, [20]],
  [PPM, { T_MIN: -5 }, { temperature: -6 }, [19]],
  [PPM, { VRMS_MAX: 250 }, { voltagePercentC: 110 }, [18]],
  [PPM, { VRMS_MIN: 200 }, { voltagePercentB: 80 }, [15]],
  [PPM, { PF_MIN: 0.8 }, { extraAngleA: 30 }, [10]],
  [PPM, { IRMS_MAX: 3 }, { current: 3.1 }, [7, 8, 9]],
  [PPM, { VSAG_LIM: 150 }, { voltagePercentC: 50 }, [6]],
  [PPM, { V_IMB_MAX: 0.05 }, { voltagePercentA: 90 }, [3]],
  [PPM, { I_IMB_MAX: 0.2 }, { currentPercentB: 150 }, [2]],
  [LMU, { VSAG_VAL: 100, VRMS_MIN: 100 }, { voltagePercentA: 50 }, [12, 21]],
  [LMU, { VSURG_VAL: 140, VRMS_MAX: 140 }, { voltagePercentB: 130 }, [8, 11]],
  [LMU, { WATT_MAX: 600, IRMS_MAX: 5 }, { currentPercentB: 150 }, [4, 6]],
  [LMU, { F_MAX: 61, T_MAX: 50 }, { frequency: 62, temperature: 51 }, [15, 17]],
  [PSU, {}, { voltage: 90 }, [7, 9, 11]],
  [PSU, {}, { voltage: 250 }, [8, 10]],
  [PSU, { ImaxTh: 10, PmaxTh: 1000 }, { current: 11 }, [5, 6]],
  [PSU, {}, { frequency: 35, temperature: -50 }, [3, 21]],
  [PSU, {}, { frequency: 75, temperature: 130 }, [4, 22]],
];

test("each limit raises the bit that the data sheet gives it, and no other", () => {
  for (const [chip, limits, inputs, bits] of CASES) {
    const { board, wait, get, put } = metered(chip);
    const raised = () => {
      wait(800);
      const [status] = get(STATUS[chip]);
      return Array.from({ length: 22 }, (_, i) => i + 1).filter((bit) => status & (1 << bit));
    };
    put(limits);
    assert.equal(raised(), [], JSON.stringify(limits));
    for (const [name, value] of Object.entries(inputs)) board.set(name, value);
    assert.equal(raised(), bits, `${chip} ${JSON.stringify(inputs)}`);
  }
});

test("a sticky alarm outlasts its cause and drives its pin; another goes with its cause", () => {
  const { board, wait, flags, put } = metered(PPM, { voltage: 260 });
  put({ VRMS_MAX: 250, STICKY: "voltsHighB", MASK3: "voltsHighB" });
  wait(300);
  put({ STATUS_CLEAR: "0xFFFFFF" });
  assert.equal(flags("STATUS"), ["voltsHighA", "voltsHighB", "voltsHighC"]);
  board.set("voltage", 230);
  wait(500);
  assert.equal([flags("STATUS"), board.pin("alarm3"), board.pin("alarm1")], [["voltsHighB"], true, false]);
  put({ STATUS_CLEAR: "voltsHighB" });
  assert.equal([flags("STATUS"), board.pin("alarm3")], [[], false]);
});

test("the set and clear registers act once and read 0; data ready comes back, and was-reset does not", () => {
  const { wait, get, put } = metered(PPM);
  wait(250);
  assert.equal(get("STATUS"), [0x800001]);
  put({ STATUS_CLEAR: 0x800001, STATUS_SET: 2 });
  assert.equal(get("STATUS STATUS_CLEAR STATUS_SET"), [2, 0, 0]);
  wait(200);
  assert.equal(get("STATUS"), [0x800002]);
});

test("on the PSU, an alarm waits for its hold-off and is counted once at each onset", () => {
  const { board, wait, flags, get, put } = metered(PSU);
  const overload = (ms) => {
    board.set("current", 15);
    wait(ms);
    board.set("current", 5);
    wait(300);
  };
  put({ ImaxTh: 10 });
  overload(300);
  assert.equal([flags("Alarms"), get("ImaxCnt")], [[], [0]]);
  overload(1500);
  overload(700);
  assert.equal([flags("Alarms"), get("ImaxCnt")], [["ampsHigh"], [2]]);
});

test("each kind of alarm waits for its own hold-off, and for no other", () => {
  const holdOffs = ["VminHo", "ImaxHo", "PmaxHo", "TminHo", "FminHo"];
  for (const [own, flag, limits] of [
    ["VminHo", "voltsLow", { VminTh: 130 }],
    ["VminHo", "voltsHigh", { VmaxTh: 110 }],
    ["ImaxHo", "ampsHigh", { ImaxTh: 4 }],
    ["PmaxHo", "activeHigh", { PmaxTh: 400 }],
    ["TminHo", "celsiusLow", { TminTh: 40 }],
    ["TminHo", "celsiusHigh", { TmaxTh: 30 }],
    ["FminHo", "hertzLow", { FminTh: 61 }],
    ["FminHo", "hertzHigh", { FmaxTh: 59 }],
  ]) {
    const { board, wait, flags, put } = metered(PSU);
    put({ ...Object.fromEntries(holdOffs.map((name) => [name, name === own ? 6 : 1])), ...limits });
    wait(650 - board.clock.nowMs);
    assert.equal(flags("Alarms"), [], flag);
    wait(100);
    assert.equal(flags("Alarms"), [flag]);
  }
});

test("the makers' alarm pins are active low, until a bit of DIO_POL says otherwise", () => {
  for (const [chip, pins, masks, bits] of [
    [PPM, "AL1 AL2 AL3 AL4 AL5", "MASK1 MASK2 MASK3 MASK4 MASK5", [0, 4, 6, 7, 10]],
    [LMU, "MP0 MP4 MP6 MP7", "MASK0 MASK4 MASK6 MASK7", [0, 4, 6, 7]],
    [PSU, "ACFAULT ACCRIT", "AlarmMask1 AlarmMask2", []],
  ]) {
    for (const [i, mask] of masks.split(" ").entries()) {
      const { board, wait, put } = metered(chip);
      const low = () => pins.split(" ").flatMap((pin, place) => (board.pin(pin) ? [] : [place]));
      wait(250);
      assert.equal(low(), []);
      put({ [mask]: "dataReady" });
      assert.equal([low(), board.pin(`alarm${i + 1}`)], [[i], true]);
      assert.is(board.warnings.size, 0);
      if (chip === PSU) continue;
      put({ DIO_POL: 1 << bits[i] });
      assert.equal([low(), board.pin(`alarm${i + 1}`)], [[], true]);
      put({ [mask]: 0 });
      assert.equal(low(), [i]);
    }
  }
});

test("flags go by the makers' names too, in any case", () => {
  for (const [chip, names, bits] of [
    [PPM, "RESET+I_IMBAL+VA_SAG+vc_sag+OV_IRMSC+UN_PFA+OV_VRMSB+UN_FREQ+DRDY", [0, 2, 4, 6, 9, 10, 16, 21, 23]],
    [LMU, "OV_AMP1+VB_SURGE+UN_VRMSA+OV_TEMP+VA_SAG+sagB+DRDY", [5, 8, 12, 17, 21, 20, 23]],
    [PSU, "UnderFreq+OverCurrent+Vsag+OverTemp+DataReady", [3, 6, 11, 22, 23]],
  ]) {
    const { get, put } = metered(chip);
    put({ Sticky: names });
    assert.equal(get("Sticky"), [bits.reduce((all, bit) => all | (1 << bit), 0)]);
  }
  assert.throws(() => metered(PPM).put({ STICKY: "VA_SAGG" }), /did you mean "VA_SAG"/);
});

test("a sag of two cycles is caught, though the interval's RMS stays within its limit", () => {
  const { board, wait, flags, get } = metered(PSU);
  wait(300);
  board.set("voltage", 80);
  wait(34);
  board.set("voltage", 120);
  wait(600);
  assert.equal(
    [flags("Alarms").sort(), get("VsagCnt VminCnt")],
    [
      ["dropout", "sag"],
      [1, 0],
    ],
  );
});

test("on the PSU, each alarm is counted in its own register", () => {
  const counters = "TminCnt TmaxCnt VminCnt VmaxCnt ImaxCnt PmaxCnt FminCnt FmaxCnt";
  const limits = { TminTh: 40, TmaxTh: 30, VminTh: 130, VmaxTh: 110, ImaxTh: 4, PmaxTh: 400, FminTh: 61, FmaxTh: 59 };
  for (const [own, [name, limit]] of Object.entries(limits).entries()) {
    const { wait, get, put } = metered(PSU);
    put({ [name]: limit });
    wait(700);
    assert.equal(
      get(counters),
      Array.from({ length: 8 }, (_, i) => Number(i === own)),
      name,
    );
  }
});

test("a result that equals its limit raises no alarm", () => {
  for (const [chip, limits] of [
    [PPM, { F_MIN: 0, F_MAX: 0, VRMS_MAX: 0, IRMS_MAX: 0, V_IMB_MAX: 0, I_IMB_MAX: 0, VSAG_INT: 20 }],
    [LMU, { F_MIN: 0, WATT_MAX: 0, VSURG_VAL: 0, VSURG_INT: 20 }],
  ]) {
    const { wait, flags, put } = metered(chip, { voltage: 0, current: 0 });
    put(limits);
    wait(500);
    assert.equal(flags("STATUS"), [], chip);
  }
});

test("a chip drives the pins that its board has, each maker's pin at its own polarity, and no others", () => {
  for (const [chip, polarity, expected] of [
    [PPM, 0x441, { 0: 1, 1: 0, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0, 7: 1, 8: 0, 9: 1, 10: 0 }],
    [PSU, undefined, { 0: 1, 1: 0, 2: 0, 6: 1, 7: 1 }],
  ]) {
    const levels = {};
    const pinWrite = (real, pin, level) => {
      levels[pin] = level;
      real(pin, level);
    };
    const { put } = metered(chip, {}, { load: spying({ pinWrite }) });
    if (polarity) put({ DIO_POL: polarity });
    assert.equal(levels, expected);
  }
});

test.run();
