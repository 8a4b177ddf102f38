import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNodeStore } from "#host/devices/siot/parts/inspect.js";
import { encodePoints } from "#host/devices/siot/peer/codecs.js";
import { parseLabel } from "#host/devices/siot/peer/points.js";
import { fromHex, toHex } from "#host/lib/bytes.js";
import { connected, hostRig, later, MS, point, pointsIn, powerCycle, START_NS, stored } from "./support.js";

/** Sends points until the node refuses one, and returns how many it took. */
function fill(rig, subject = "") {
  for (let taken = 0; taken < 200; taken++) {
    rig.sendPoints([point("filler", { key: `k${taken}`, value: taken })], subject);
    if (rig.logs(50).includes("store full: refused filler")) return taken;
  }
  assert.unreachable("no point was refused");
}

test("the newer point wins, and a host that is behind is told", () => {
  const rig = connected();
  rig.sendPoints([point("mode", { text: "auto", timeNs: later(2) })]);
  rig.sendPoints([point("mode", { text: "tie", key: "0", timeNs: later(2) })]);
  assert.equal(
    rig.wait(100).flatMap((packet) => packet.points),
    [],
  );
  rig.sendPoints([point("mode", { text: "stale", timeNs: later(1) })]);
  assert.equal(
    rig.wait(100).flatMap((packet) => packet.points),
    [point("mode", { key: "0", text: "auto", timeNs: later(2) })],
  );
  rig.sendPoints([point("mode", { text: "by hand, for longer", timeNs: later(3) })], "p.tank");
  rig.wait(50);
  assert.is(stored(rig.board, "mode"), "by hand, for longer");
});

test("nodes, edges and tombstones survive a power cut, and go out under their own subjects", () => {
  const rig = connected();
  rig.sendPoints([point("nodeType", { text: "valve" }), point("open", { value: 1 })], "p.v1");
  rig.sendPoints([point("tombstone")], "p.v1.tank");
  rig.sendPoints([point("open", { value: 2, tombstone: 1 })]);
  rig.wait(100);
  powerCycle(rig.board);
  const sent = rig
    .connect(later(1000))
    .flatMap(({ subject, points }) =>
      points.map(({ type, value, text, tombstone }) => [subject, type, text || value, tombstone]),
    )
    .filter(([subject, type]) => subject !== "" || type === "open");
  assert.equal(sent, [
    ["", "open", 2, 1],
    ["p.v1", "nodeType", "valve", 0],
    ["p.v1", "open", 1, 0],
    ["p.v1.tank", "tombstone", 0, 0],
  ]);
});

test("a binary point goes back with the very data that it came with", () => {
  const rig = connected({ set: { encoding: "binary" } });
  const payload = encodePoints([point("gain", { key: "a", value: 0.1 })], "binary");
  rig.send("p.x", payload);
  rig.wait(50);
  assert.is(toHex(rig.connect(later(1000)).find((packet) => packet.subject === "p.x").payload), toHex(payload));
});

test("a full store refuses, logs and counts; what it has can still change, and survives a power cut", () => {
  const rig = connected();
  assert.is(fill(rig), 77);
  rig.sendPoints([point("setPoint", { value: 44 }), point("filler", { key: "k0", value: -1, timeNs: later(1) })]);
  rig.board.set("level", 80);
  rig.wait(200);
  assert.equal(
    ["fault.store", "setPoint", "level"].map((label) => stored(rig.board, label)),
    [1, 44, 80],
  );
  powerCycle(rig.board);
  assert.equal([readNodeStore(rig.board).length, stored(rig.board, "filler.k0")], [18 + 77, -1]);
});

test("a file's name finds room in a full store", () => {
  const rig = hostRig();
  for (let i = 0; i < 120; i++) rig.host.write({ type: "f".repeat(1 + (i % 2)), key: `${i}` }, i);
  rig.run(rig.host.sync());
  assert.ok(stored(rig.board, "fault.store") > 0);
  rig.run(rig.host.sendFile("exactly-16-bytes", new Uint8Array(3)));
  assert.is(stored(rig.board, "fileName"), "exactly-16-bytes");
});

test("a full store frees deleted points and the points of deleted nodes, but not of a node that has moved", () => {
  const rig = connected();
  rig.sendPoints([point("tombstone")], "p.old.tank");
  for (const [edge, value] of [
    ["p.moved.a", 1],
    ["p.moved.b", 0],
  ])
    rig.sendPoints([point("tombstone", { value })], edge);
  rig.sendPoints([point("kept", { value: 5 })], "p.moved");
  rig.sendPoints([point("gone", { value: 5 })]);
  fill(rig, "p.old");
  rig.sendPoints([point("tombstone", { value: 1, timeNs: later(1) })], "p.old.tank");
  rig.sendPoints([point("gone", { tombstone: 1, timeNs: later(1) })]);
  rig.sendPoints([point("fresh", { text: "t".repeat(100) })]);
  assert.equal(rig.logs(200), ["store full: freed deleted points"]);
  powerCycle(rig.board);
  const labels = ["old/filler.k0", "gone", "old.tank/tombstone", "moved/kept", "fresh"];
  assert.equal(
    labels.map((label) => stored(rig.board, label)),
    [undefined, undefined, 1, 5, "t".repeat(100)],
  );
});

test("the host sends a node's points again when the node is no longer deleted", () => {
  const rig = hostRig();
  const set = (label, content) => rig.run(rig.host.set(parseLabel(label), content));
  for (let i = 0; i < 12; i++) set(`a/note.${i}`, "a".repeat(150));
  set("a.tank/tombstone", 1);
  for (let i = 0; i < 2; i++) set(`note.${i}`, "b".repeat(150));
  assert.is(stored(rig.board, "a/note.1"), undefined);
  for (let i = 0; i < 2; i++) set(`note.${i}`, null);
  set("a.tank/tombstone", 0);
  assert.is(stored(rig.board, "a/note.11"), "a".repeat(150));
});

test("the longest point goes out in both encodings; a longer one, or one that is not UTF-8, is refused", () => {
  for (const encoding of ["protobuf", "binary"]) {
    const rig = connected({ set: { encoding } });
    const longest = point("n", { key: "k", value: 1, text: "t".repeat(158), tombstone: -2, timeNs: -1n });
    rig.sendPoints([longest, point("long", { text: "t".repeat(156) })]);
    rig.send("", encodePoints([point("bad!")], "protobuf").with(7, 0xff));
    assert.equal(rig.logs(200), ["too long: refused long", "not UTF-8: refused bad?"]);
    assert.ok(rig.connect().some((packet) => packet.points.some((sent) => sent.text === longest.text)));
  }
});

test("the host cannot overwrite a measurement, and a host's older setting beats a preset", () => {
  const rig = hostRig();
  assert.throws(() => rig.run(rig.host.set({ type: "level" }, 3)), /overruled level/);
  assert.equal([rig.host.get({ type: "level" }).value, stored(rig.board, "level")], [57, 57]);
  const raw = connected();
  raw.sendPoints([point("setPoint", { value: 20, timeNs: START_NS - 365n * 86_400_000n * MS })]);
  raw.wait(50);
  assert.is(stored(raw.board, "setPoint"), 20);
});

test("a power cut at or inside any flash operation keeps every point that was acknowledged", () => {
  const base = connected();
  base.sendPoints([point("other", { value: 7 })]);
  const note = (version) => point("note", { text: `${version}`.padEnd(150, "."), timeNs: later(version) });
  // Up to just before the second bank is full, so that the sweep takes in appends and the erase of a used bank.
  for (let version = 1; version <= 42; version++) {
    base.sendPoints([note(version)]);
    base.wait(50);
  }
  let erases = 0;
  for (let cutAt = 1, isCut = true; isCut; cutAt++) {
    for (const cutInside of [false, true]) {
      const rig = connected({ flash: Uint8Array.from(base.board.flash.bytes), seed: cutAt });
      rig.board.flash.changed.on(({ kind }) => {
        if (kind === "erase") erases++;
      });
      rig.board.flash.setFaults({ cutAt, cutInside });
      let acked = 42;
      for (; acked < 47; acked++) {
        rig.sendPoints([note(acked + 1)]);
        if (rig.acked(250).length === 0) break;
      }
      isCut = !rig.board.isPowered;
      rig.board.flash.setFaults({});
      powerCycle(rig.board);
      const where = `cut ${cutInside ? "inside" : "at"} ${cutAt}`;
      assert.ok([acked, acked + 1].includes(Number.parseInt(stored(rig.board, "note"), 10)), where);
      rig.sendPoints([note(99)]);
      rig.wait(250);
      powerCycle(rig.board);
      assert.equal([stored(rig.board, "note"), stored(rig.board, "other")], [note(99).text, 7], where);
    }
  }
  assert.ok(erases > 0);
});

test("1000 changes erase no page more than 5 times; measurements and reconnections write nothing", () => {
  const rig = connected({ set: { demand: 1 } });
  const erases = new Map();
  rig.board.flash.changed.on(
    ({ kind, offset }) => kind === "erase" && erases.set(offset, (erases.get(offset) ?? 0) + 1),
  );
  for (let i = 1; i <= 1000; i++) {
    rig.sendPoints([point("setPoint", { value: 50 + (i % 9), timeNs: later(i) })]);
    rig.wait(150);
  }
  assert.ok(erases.size === 8 && Math.max(...erases.values()) <= 5);
  rig.board.flash.setFaults({});
  powerCycle(rig.board);
  rig.connect(later(20_000));
  rig.sendPoints([point("setPoint", { value: 51, timeNs: later(1000) })]);
  rig.wait(60_000);
  assert.equal([rig.board.flash.operations, stored(rig.board, "setPoint")], [0, 51]);
});

test("a failed write is made good in the other bank; a failing chip is reported, rested and tried again", () => {
  const rig = connected();
  const first = rig.sendPoints([point("a", { value: 1 })]);
  assert.equal(rig.acked(50), [first]);
  rig.board.flash.setFaults({ failAt: 1 });
  rig.sendPoints([point("b", { value: 2 })]);
  assert.equal(rig.logs(200), []);
  rig.board.flash.setFaults({ failRate: 1 });
  rig.sendPoints([point("c", { value: 3 })]);
  assert.equal(rig.logs(30_000), ["flash failed: points not saved"]);
  assert.equal([rig.board.flash.operations, stored(rig.board, "fault.flash")], [2, 1]);
  rig.board.flash.setFaults({});
  rig.wait(31_000);
  powerCycle(rig.board);
  assert.equal(
    ["a", "b", "c"].map((label) => stored(rig.board, label)),
    [1, 2, 3],
  );
});

test("the journal's format is fixed", () => {
  const rig = connected();
  rig.sendPoints([point("setPoint", { value: 70 })]);
  rig.wait(50);
  const entry = "0000faed51728618 00008c42 00000000 00 01 00 00 08 01 736574506f696e74 30 00";
  assert.is(toHex(rig.board.flash.bytes.subarray(0, 44)), `53494a31 01000000 feffffff ${entry}`.replaceAll(" ", ""));
});

test("points whose names run together, or start alike, are different points, and each goes out under its own ID", () => {
  const rig = connected();
  const names = [
    ["", "a", "a"],
    ["", "a", "ab"],
    ["p.a", "a", "a"],
    ["p.b", "a", "a"],
    ["p.ta", "a", "a"],
    ["p.tonk", "a", "a"],
  ];
  for (const [subject, type, key] of names) rig.sendPoints([point(type, { key })], subject);
  rig.wait(300);
  const sent = rig
    .connect(later(1000))
    .flatMap(({ subject, points }) => points.map(({ type, key }) => [subject, type, key]));
  assert.equal(
    sent.filter(([, type]) => type === "a"),
    names,
  );
});

test("a point that grows or shrinks leaves its neighbours whole", () => {
  const rig = connected();
  rig.sendPoints(["a", "b", "c"].map((type) => point(type, { text: type.repeat(5) })));
  rig.sendPoints([
    point("a", { text: "longer than before", timeNs: later(1) }),
    point("b", { text: "s", timeNs: later(1) }),
  ]);
  rig.wait(100);
  const sent = pointsIn(rig.connect(later(1000))).filter(({ type }) => type.length === 1);
  assert.equal(Object.fromEntries(sent.map(({ type, text }) => [type, text])), {
    a: "longer than before",
    b: "s",
    c: "ccccc",
  });
});

test("a point goes back without an origin, and without a field for a value of 0", () => {
  const rig = connected();
  rig.send("", fromHex("0a0c 120161 7a046e6f6465 800102"));
  rig.send("", fromHex("0a0c 120161 7a046e6f6465 800101"));
  assert.is(toHex(rig.wait(90).find(({ subject }) => subject === "").payload), "0a091201615a0130800102");
});

/** A binary payload with the point "a", at 1 ns. */
const binaryPoint = (dataType, data) =>
  fromHex(`01000000 010061 0000 0100000000000000 ${dataType} ${data} 00000000 0000`);

test("a binary point goes out in protobuf as a text if it is a string or JSON, and else as a number", () => {
  for (const [payload, content] of [
    [binaryPoint("01", "0800 0000000000000440"), { value: 2.5 }],
    [binaryPoint("02", "0100 ff"), { value: -1 }],
    [binaryPoint("03", "0100 78"), { text: "x" }],
    [binaryPoint("04", "0200 7b7d"), { text: "{}" }],
  ]) {
    const rig = connected();
    rig.send("p.x", payload);
    const sent = rig.connect().find(({ subject }) => subject === "p.x");
    assert.equal(sent.points, [point("a", { key: "0", timeNs: 1n, ...content })]);
  }
});

test("a protobuf point goes out in binary as a string if it has a letter, and else as a float32", () => {
  const rig = connected({ set: { encoding: "binary" } });
  rig.sendPoints([point("a", { text: "x", timeNs: 1n }), point("b", { value: 2.5, timeNs: 1n })], "p.x");
  assert.equal(
    rig.connect().find(({ subject }) => subject === "p.x").payload,
    fromHex(
      `02000000 010061 010030 0100000000000000 03 0100 78 00000000 0000 010062 010030 0100000000000000 01 0400 00002040 00000000 0000`,
    ),
  );
});

test("a key, a text or JSON that is not UTF-8 is refused", () => {
  const rig = connected();
  for (const payload of [fromHex("0a06 120161 5a01ff"), fromHex("0a06 120161 4201ff"), binaryPoint("04", "0100 ff")]) {
    rig.send("", payload);
    assert.equal(rig.logs(200), ["not UTF-8: refused a"]);
  }
});

test.run();
