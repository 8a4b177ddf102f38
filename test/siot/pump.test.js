import { test } from "uvu";
import * as assert from "uvu/assert";
import { connected, point, typed } from "./support.js";

/** A tank whose level only the test moves. It is 50 ms until the next reading. */
function tank(settings = {}) {
  const rig = connected({ set: { pumpFlow: 0 } });
  rig.sendPoints(Object.entries(settings).map(([type, value]) => point(type, { value })));
  rig.wait(50);
  return rig;
}

/** Holds each level for one reading. Gives what `see` makes of the packets after each. */
function atLevels(rig, levels, see) {
  return levels.map((level) => {
    rig.board.set("level", level);
    return see(rig.wait(100));
  });
}

test("the pump starts more than 5 % below the set point and stops at it, and each change is sent", () => {
  const rig = tank({ turnOnDelay: 0 });
  const see = (packets) => [rig.board.pin("pump"), ...typed(packets, "pumpOn").map(({ value }) => value)];
  assert.equal(atLevels(rig, [55, 54.75, 59.75, 60, 55], see), [[false], [true, 1], [true], [false, 0], [false]]);
});

test("a set point above 100 % stops the pump at 100 %", () => {
  const rig = tank({ setPoint: 101, turnOnDelay: 0 });
  assert.equal(
    atLevels(rig, [50, 99.75, 100], () => rig.board.pin("pump")),
    [true, true, false],
  );
});

test("the delay is counted from the first low reading, and ends with a reading; one below 0 is 0", () => {
  for (const [turnOnDelay, readings] of [
    [undefined, 20],
    [0.5, 5],
    [1.5e-6, 1],
    [0, 0],
    [-5, 0],
    [Number.NaN, 0],
  ]) {
    const rig = tank(turnOnDelay === undefined ? {} : { turnOnDelay });
    assert.is(
      atLevels(rig, Array(22).fill(50), () => rig.board.pin("pump")).indexOf(true),
      readings,
      `${turnOnDelay} s`,
    );
  }
});

test("a delay of more than an hour acts as an hour", () => {
  const rig = tank({ turnOnDelay: 3601 });
  rig.board.set("level", 50);
  rig.wait(3600_000);
  assert.not(rig.board.pin("pump"));
  rig.wait(100);
  assert.ok(rig.board.pin("pump"));
});

test("the level is rounded to 0.25 %, and sent when it has moved by 0.5 % from what was last sent", () => {
  const sent = atLevels(
    tank(),
    [57.35, 57.375, 57.75, 57.25, 57, 56.75],
    (packets) => typed(packets, "level")[0]?.value,
  );
  assert.equal(sent, [undefined, 57.5, undefined, undefined, 57, undefined]);
});

test.run();
