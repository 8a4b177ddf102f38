import { test } from "uvu";
import * as assert from "uvu/assert";
import { LMU, metered, near, PPM, PSU, SIMPLE } from "./chips.js";
import { EIGHTH, fed, HALF, QUARTER, zeroedSquare } from "./fed.js";

/** A word that the MAX78630 only stores. */
const T_GAIN = 0x28;
const MMADDR0 = 0x93;

/** A MAX78630 with short intervals, whose first three trackers have followed T_GAIN through these values. */
function tracking(...values) {
  const trackers = { MMADDR0: T_GAIN, MMADDR1: T_GAIN, MMADDR2: T_GAIN };
  const chip = fed(PPM, { SAMPLES: 162, T_GAIN: values[0], ...trackers }, { VA: zeroedSquare(54, HALF) });
  let intervals = 0;
  const show = (value) => {
    chip.put({ T_GAIN: value });
    chip.until(162 * ++intervals);
  };
  for (const value of values) show(value);
  return { ...chip, show, extremes: () => chip.get("MIN0 MAX0 MIN1 MAX1 MIN2 MAX2") };
}

test("a tracker's first value is both its minimum and its maximum, whatever its sign", () => {
  for (const value of [5, 0, 2 ** 24 - 5]) assert.equal(tracking(value).extremes(), new Array(6).fill(value));
});

test("a tracker that has seen only 0 keeps that as its minimum", () => {
  assert.equal(tracking(0, 5).extremes(), [0, 5, 0, 5, 0, 5]);
});

test("a tracker starts over once both its results are written 0, in either order, and not for one of them", () => {
  for (const [writes, expected] of [
    [{ MIN1: 0, MAX1: 0 }, [2, 9, 5, 5, 2, 9]],
    [{ MAX1: 0, MIN1: 0 }, [2, 9, 5, 5, 2, 9]],
    [{ MIN0: 0, MAX1: 0 }, [0, 9, 2, 5, 2, 9]],
    [{ MIN1: 0, MAX2: 0 }, [2, 9, 0, 9, 2, 5]],
  ]) {
    const { put, show, extremes } = tracking(2, 9, 5);
    put(writes);
    show(5);
    assert.equal(extremes(), expected);
  }
});

test("a write to a tracker's address starts that one over, and a write of no bytes does not", () => {
  const { master, run, put, show, extremes } = tracking(2, 9, 5);
  const inside = 3 * MMADDR0 + 1;
  assert.is(run(master.sendPacket([0xa3, inside & 0xff, inside >> 8, 0xd0])), 0xad);
  put({ MMADDR1: T_GAIN });
  show(5);
  assert.equal(extremes(), [2, 9, 5, 5, 2, 9]);
});

test("the first tracker starts over like the others", () => {
  for (const writes of [{ MMADDR0: T_GAIN }, { MIN0: 0, MAX0: 0 }]) {
    const { put, show, extremes } = tracking(2, 9, 5);
    put(writes);
    show(5);
    assert.equal(extremes(), [5, 5, 2, 9, 2, 9]);
  }
});

test("only the command that clears the trackers starts them all over, and its bit then reads 0", () => {
  const { get, put, show, extremes } = tracking(2, 9, 5);
  put({ COMMAND: 0xb0 });
  assert.equal([get("COMMAND"), extremes()], [[0x30], [2, 9, 2, 9, 2, 9]]);
  put({ COMMAND: 0x70 });
  assert.equal(get("COMMAND"), [0x30]);
  show(5);
  assert.equal(extremes(), [5, 5, 5, 5, 5, 5]);
});

test("a tracker can follow the last word, and follows nothing beyond it", () => {
  const { wait, get, put, flags } = fed(LMU, { SAMPLES: 0, MM_ADDR1: 0x100, MM_ADDR2: 0xffffff });
  wait(90);
  assert.equal(flags("STATUS"), ["hertzLow"]);
  put({ "0xFF": 7, MM_ADDR3: 0xff });
  wait(50);
  assert.equal(get("MIN1 MAX1 MIN2 MAX2 MIN3 MAX3"), [0, 0, 0, 0, 7, 7]);
});

test("the PSU keeps the lowest and the highest of its voltage and its current", () => {
  const { inputs, wait, get } = fed(PSU, { Accum: 0 });
  for (const [VA, IA] of [
    [QUARTER, 3200],
    [HALF, 1600],
    [EIGHTH, 4800],
    [QUARTER, 3200],
  ]) {
    Object.assign(inputs, { VA, IA });
    wait(90);
  }
  assert.equal(get("VLow VHigh ILow IHigh"), [EIGHTH, HALF, 1600, 4800]);
});

test("minima and maxima follow their register until they are restarted", () => {
  const { board, wait, get, put } = metered(PPM, { ...SIMPLE, current: 0 });
  put({ HPF_COEF_I: 0, HPF_COEF_V: 0, MMADDR0: 0x30, MMADDR7: 0x5f });
  for (const [name, value] of [
    ["voltage", 240],
    ["current", 1],
    ["voltage", 220],
  ]) {
    wait(600);
    board.set(name, value);
  }
  wait(600);
  near(get("MIN0 MAX0 MIN7 MAX7 MAX1"), [200, 240, 0, 240, 0]);
  put({ MIN0: 0, MAX0: 0, COMMAND: 0xb0 });
  wait(300);
  near(get("MIN0 MAX0 MIN7"), [220, 220, 0]);
  put({ COMMAND: 0x70 });
  wait(300);
  near(get("MIN7 MAX7 COMMAND"), [220, 220, 0x30]);

  const psu = metered(PSU, SIMPLE);
  psu.wait(300);
  psu.board.set("voltage", 150);
  psu.wait(300);
  near(psu.get("VLow VHigh ILow IHigh"), [150, 200, 2, 2]);
});

test("a tracker follows its word both ways, flags only a new extreme, and restarts alone", () => {
  const { wait, flags, get, put } = metered(LMU);
  put({ SCRATCH1: 5, MM_ADDR1: 0x85, MM_ADDR2: 0x85, MM_ADDR6: 0x85 });
  const isFlagged = (SCRATCH1) => {
    put({ SCRATCH1, STATUS_RESET: "extremeChanged" });
    wait(250);
    return flags("STATUS").includes("extremeChanged");
  };
  assert.equal([5, 5, 9, 9, 2, 2, 7].map(isFlagged), [true, false, true, false, true, false, false]);
  put({ MM_ADDR2: 0 });
  assert.equal(get("MIN1 MAX1 MIN2 MAX2 MIN6 MAX6", { raw: true }), [2, 9, 0, 0, 2, 9]);
});

test.run();
