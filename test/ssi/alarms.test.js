import { test } from "uvu";
import * as assert from "uvu/assert";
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

test.run();
