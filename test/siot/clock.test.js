import { test } from "uvu";
import * as assert from "uvu/assert";
import { connected, later, MS, point, pointsIn, rawRig, START_NS, typed } from "./support.js";

const YEAR_2020_NS = BigInt(Date.UTC(2020, 0, 1)) * MS;
const HOUR_MS = 3_600_000;

/** A node that is online, and has not been told the time. */
function timeless(options) {
  const rig = rawRig(options);
  rig.acks = () => true;
  return { ...rig, greeting: rig.wait(1450) };
}

/** The time of the next reading. */
function readingNs(rig, level) {
  rig.board.set("level", level);
  return typed(rig.wait(200), "level").at(-1).timeNs;
}

/** Writes `level`, and gives the time of the node's answer. */
function answerNs(rig, timeNs) {
  rig.sendPoints([point("level", { value: 3, timeNs })]);
  return typed(rig.wait(100), "level")[0]?.timeNs;
}

const minutesOf = (timeNs) => Math.round(Number(timeNs - START_NS) / 60e9);

for (const encoding of ["protobuf", "binary"]) {
  test(`${encoding}: a new node's own points count from 1970 at its start, and its presets are of 2020`, () => {
    const { greeting } = timeless({ set: { encoding }, timerStartUs: 5e6 });
    const own = (type, fields) => point(type, { key: "0", timeNs: 0n, ...fields });
    const preset = (type, value) => own(type, { value, timeNs: YEAR_2020_NS });
    const faults = "oversized framing crc payload repaired store file flash sample".split(" ");
    assert.equal(pointsIn(greeting), [
      own("nodeType", { text: "tank" }),
      ...["fileName", "fileSize", "fileCrc"].map((type) => own(type)),
      own("level", { value: 57 }),
      own("pumpOn"),
      ...faults.map((key) => own("fault", { key })),
      preset("setPoint", 60),
      preset("turnOnDelay", 2),
      preset("sampleRate", 0),
    ]);
    assert.is(String(Buffer.from(greeting.at(-1).payload)), "started");
  });
}

test("the first instant of 2020 sets the clock", () => {
  const rig = rawRig();
  rig.connect(YEAR_2020_NS);
  assert.ok(readingNs(rig, 80) > YEAR_2020_NS);
});

test("only the first time that is told moves a time before 2020", () => {
  const rig = connected();
  rig.sendPoints([point("old", { timeNs: 5n })]);
  assert.is(typed(rig.connect(later(HOUR_MS)), "old")[0].timeNs, 5n);
});

test("the time on another node is a point like any other", () => {
  const rig = connected();
  rig.sendPoints([point("currentTime", { timeNs: later(HOUR_MS) })], "p.other");
  assert.is(minutesOf(readingNs(rig, 80)), 0);
  assert.is(typed(rig.connect(later(2 * HOUR_MS)), "currentTime")[0].timeNs, later(HOUR_MS));
});

test("a write to a measurement is answered with a later time, if there is one; its echo is not answered", () => {
  const rig = connected();
  const lastNs = 2n ** 63n - 1n;
  assert.equal(
    [later(5000), later(5000) + 1n, later(4000), lastNs].map((timeNs) => answerNs(rig, timeNs)),
    [later(5000) + 1n, undefined, later(5000) + 1n, lastNs],
  );
});

test("a reading at the very time of the last version is a nanosecond later", () => {
  const rig = timeless();
  assert.is(answerNs(rig, 1600n * MS - 1n), 1600n * MS);
  assert.is(readingNs(rig, 80), 1600n * MS + 1n);
});

test("a host that is ahead moves only the point that it wrote, and the earliest time does not move it again", () => {
  const rig = connected();
  answerNs(rig, later(HOUR_MS));
  answerNs(rig, -(2n ** 63n));
  rig.send("weather");
  assert.is(minutesOf(typed(rig.wait(200), "fault")[0].timeNs), 0);
  rig.wait(60_000);
  assert.is(minutesOf(readingNs(rig, 80)), 61);
});

test("a node without the time goes on counting from 1970 after a host has written a measurement", () => {
  const rig = timeless();
  assert.equal([answerNs(rig, START_NS), readingNs(rig, 80)], [START_NS + 1n, 1600n * MS]);
});

test("how far a host was ahead is forgotten when the time is told again", () => {
  const rig = connected();
  answerNs(rig, later(HOUR_MS));
  rig.connect(later(1000));
  answerNs(rig, later(120_000));
  assert.is(minutesOf(readingNs(rig, 80)), 2);
});

test.run();
