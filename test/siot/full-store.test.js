import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNodeStore } from "#host/devices/siot/parts/inspect.js";
import { connected, connectedAsReal, later, point, pointsIn, powerCycle, stored, typed } from "./support.js";

/** Of 3072 bytes, the node's 18 points take 588, and 16 are kept for a file's name. */
const ROOM_BYTES = 2468;
const FILE_NAME = "exactly-16-bytes";

/** A point that takes so many bytes of the store: 22, its type, the key "0" and a text. */
const sized = (type, bytes, fields) => point(type, { text: "t".repeat(bytes - 23 - type.length), ...fields });

/** Sends points that take so many bytes. */
function occupy(rig, bytes) {
  const count = Math.floor(bytes / 150) - 1;
  const sizes = [...Array(count).fill(150), 124, bytes - 150 * count - 124];
  for (const [i, size] of sizes.entries()) {
    rig.sendPoints([sized(`p${i}`, size)]);
    assert.equal(rig.logs(i === 0 ? 200 : 40), []);
  }
}

function sendFile(rig) {
  rig.sendBlock(-1, [], FILE_NAME);
  assert.is(typed(rig.wait(200), "fileName")[0]?.text, FILE_NAME);
}

test("a point may grow to the store's last byte; beyond that it is refused, and its old version is not sent", () => {
  const rig = connected();
  occupy(rig, ROOM_BYTES - 2);
  rig.sendPoints([sized("p0", 152, { timeNs: later(1) })]);
  assert.equal(rig.logs(200), []);
  rig.sendPoints([sized("p0", 154, { timeNs: later(2) })]);
  assert.equal(
    pointsIn(rig.wait(200)).map(({ type, key, value }) => [type, key, value]),
    [["fault", "store", 1]],
  );
});

test("a point may shrink in a store that a file's name has filled up", () => {
  const rig = connected();
  occupy(rig, ROOM_BYTES);
  sendFile(rig);
  rig.sendPoints([sized("p0", 148, { timeNs: later(1) })]);
  assert.equal([rig.logs(200), stored(rig.board, "p0").length], [[], 123]);
});

test("a full store needs no room for a deleted point that it never had, but refuses a longer one that it has", () => {
  const rig = connected();
  occupy(rig, ROOM_BYTES);
  rig.sendPoints([point("never", { tombstone: 1 })]);
  assert.equal(rig.logs(200), []);
  rig.sendPoints([sized("p0", 152, { tombstone: 1, timeNs: later(1) })]);
  assert.equal(rig.logs(200), ["store full: refused p0"]);
});

for (const [name, node, edge, fields] of [
  ["a node with a longer ID", "v", "v1.tank", {}],
  ["another node", "v2", "v1.tank", {}],
  ["a point that is no tombstone", "v1", "v1.tank", { type: "role" }],
  ["a point whose type and key continue its ID", "vtombstone", "v", { key: "." }],
]) {
  test(`a node is not deleted by ${name}`, () => {
    const rig = connected();
    rig.sendPoints([point("tombstone", { value: 1, ...fields })], `p.${edge}`);
    rig.sendPoints([point("kept", { value: 5 })], `p.${node}`);
    occupy(rig, ROOM_BYTES - 100);
    rig.sendPoints([sized("more", 100)]);
    assert.equal([rig.logs(200), stored(rig.board, `${node}/kept`)], [["store full: refused more"], 5]);
  });
}

/** Deletes `setPoint`, which takes 32 bytes, in a store with 100 left, and then has it freed for a new point. */
function freeSetPoint(newBytes) {
  const rig = connected();
  rig.sendPoints([point("setPoint", { tombstone: 1 })]);
  occupy(rig, ROOM_BYTES - 100);
  rig.sendPoints([sized("gone", 60, { tombstone: 1 }), sized("new", newBytes)]);
  return { rig, presets: typed(rig.wait(300), "setPoint").map(({ value }) => value) };
}

test("a deleted setting that has been freed is sent as its preset", () => {
  assert.equal(freeSetPoint(100).presets, [60]);
});

test("a preset does not take the room of a file's name", () => {
  const { rig, presets } = freeSetPoint(102);
  assert.equal(presets, []);
  sendFile(rig);
});

test("presets that a full store has freed do not take the room of the node's own points after a restart", () => {
  const rig = connected();
  const presets = ["setPoint", "turnOnDelay", "sampleRate"];
  const labels = () => readNodeStore(rig.board).map(({ type, key }) => `${type}.${key}`);
  const own = labels().filter((label) => !presets.includes(label.split(".")[0]));
  occupy(rig, ROOM_BYTES);
  rig.sendPoints(presets.map((type) => point(type, { tombstone: 1, timeNs: later(1) })));
  rig.sendPoints([point("note", { text: "n".repeat(70) })]);
  assert.equal(rig.logs(200), ["store full: freed deleted points"]);
  powerCycle(rig.board);
  assert.equal([own.length, own.filter((label) => !labels().includes(label))], [15, []]);
  assert.is(stored(rig.board, "note"), "n".repeat(70));
});

test("a point may take all the room that is freed for it, but not that of a file's name", () => {
  const logs = [60, 62].map((bytes) => {
    const rig = connected();
    rig.sendPoints([sized("gone", 60, { tombstone: 1 })]);
    occupy(rig, ROOM_BYTES - 60);
    rig.sendPoints([sized("new", bytes)]);
    return rig.logs(300);
  });
  const freed = "store full: freed deleted points";
  assert.equal(logs, [[freed], [freed, "store full: refused new"]]);
});

test("points that are freed while another is being saved stay freed", () => {
  const rig = connected();
  rig.sendPoints([sized("gone", 60, { tombstone: 1 })]);
  occupy(rig, ROOM_BYTES - 60 - 180);
  rig.sendPoints([sized("long", 180)]);
  rig.sendPoints([point("a", { value: 1 })]);
  assert.equal(rig.logs(300), ["store full: freed deleted points"]);
  powerCycle(rig.board);
  assert.equal([stored(rig.board, "gone"), stored(rig.board, "a")], [undefined, 1]);
});

test("the node goes on after freeing a point that it withheld from the real host", () => {
  const rig = connectedAsReal();
  occupy(rig, ROOM_BYTES - 56);
  rig.sendPoints(
    ["gone", "baud"].map((type) => point(type, { tombstone: 1 })),
    "proto",
  );
  rig.sendPoints([point("next")], "proto");
  assert.equal(rig.logs(300), ["store full: freed deleted points"]);
});

test.run();
