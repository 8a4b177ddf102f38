import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodePoints } from "#host/devices/siot/peer/codecs.js";
import { encodePacket, padName, stuff, withCrc } from "#host/devices/siot/peer/framing.js";
import { concat, fromHex, toHex } from "#host/lib/bytes.js";
import { bench } from "../support/board.js";
import { connected, MS, point, pointsIn, powerCycle, rawRig, START_NS, stored, storedPoint, typed } from "./support.js";

const isNear = (timeNs, expectedNs, withinMs) => Math.abs(Number((timeNs - expectedNs) / MS)) <= withinMs;

test("an acknowledgement has the bytes of the real host's own, in each encoding", () => {
  const acks = {
    protobuf: "00050161636b0101010101010101010101010384c700",
    binary: "00050161636b01010101010101010101010101010101031dd900",
  };
  for (const [encoding, ack] of Object.entries(acks)) {
    const { wait, exchange } = bench("siot-node", { set: { encoding } });
    wait(20);
    assert.is(exchange(stuff(encodePacket({ sequence: 1, subject: "", payload: [] }))), ack);
  }
});

test("the node says hello, waits for the time, acknowledges it, and then sends all its points", () => {
  const rig = rawRig({ set: { id: "well7" } });
  rig.acks = () => true;
  const [hello, ...early] = rig.wait(500);
  assert.equal([hello.subject, toHex(hello.payload), early], ["p.well7", "", []]);
  const sequence = rig.sendPoints([point("currentTime")]);
  const [ack, ...rest] = rig.wait(500);
  assert.equal([ack.subject, ack.sequence], ["ack", sequence]);
  assert.is(typed(rest, "nodeType")[0].text, "tank");
  assert.is(pointsIn(rest).length, 18);
  assert.ok(rest.every((packet) => ["", "log"].includes(packet.subject)));
});

test("a packet is tried four times, the node is then offline, and it recovers with what changed meanwhile", () => {
  const rig = rawRig();
  rig.connect();
  rig.acks = () => false;
  rig.board.set("level", 80);
  const tries = rig.wait(950);
  assert.equal(
    typed(tries, "level").map((sent) => sent.value),
    [80, 80, 80, 80],
  );
  assert.is(new Set(tries.map((packet) => packet.sequence)).size, 1);
  assert.ok(rig.board.pin("online"));
  assert.equal(rig.wait(300), []);
  assert.not(rig.board.pin("online"));

  rig.board.set("level", 90);
  rig.wait(20_000);
  rig.acks = () => true;
  assert.is(typed(rig.wait(4000), "level").at(-1).value, 90);
  assert.ok(rig.board.pin("online"));
});

test("an acknowledgement with another number does not count", () => {
  const rig = rawRig();
  const [hello] = rig.wait(20);
  rig.send("ack", [], hello.sequence + 1);
  assert.equal(
    rig.wait(250).map((packet) => packet.sequence),
    [hello.sequence],
  );
});

test("the node never numbers a packet 0, and keeps 18 ms between frames", () => {
  const rig = rawRig();
  const packets = rig.connect();
  rig.sendPoints([point("sampleRate", { value: 1000 })]);
  packets.push(...rig.wait(15_000));
  const numbers = new Set(packets.filter(({ subject }) => subject !== "ack").map((packet) => packet.sequence));
  assert.equal([numbers.size, numbers.has(0)], [255, false]);
  const startMs = (packet) => packet.atMs - (stuff(encodePacket(packet)).length * 10) / 115.2;
  assert.ok(packets.slice(1).every((packet, i) => startMs(packet) - packets[i].atMs > 17.9));
});

test("a host that acknowledges only points keeps the node online, and gets each log and block once", () => {
  const rig = rawRig();
  rig.acks = (packet) => packet.points.length > 0;
  rig.wait(2000);
  assert.ok(rig.board.pin("online"));
  rig.board.mcu.pins.changed.on(() => assert.unreachable("the node went offline"));
  rig.sendPoints([point("sampleRate", { value: 100 }), point("x".repeat(200))], "proto");
  const others = rig.wait(60_000).filter((packet) => packet.points.length === 0 && packet.subject !== "ack");
  const count = (subject) => others.filter((packet) => packet.subject === subject).length;
  assert.equal([count("log"), count("phr"), count("p.tank")], [1, 230, 4]);
});

test("a host that acknowledges everything has a lost log retried, and a log that stays lost costs nothing", () => {
  const rig = rawRig();
  rig.connect();
  rig.acks = (packet) => packet.subject !== "log";
  rig.sendPoints([point("x".repeat(200))]);
  assert.is(rig.logs(3000).length, 4);
  assert.ok(rig.board.pin("online"));
});

test("different packets under one number, 0 included, are all taken and acknowledged", () => {
  const rig = rawRig();
  rig.connect();
  for (const [i, number] of [9, 9, 0, 0].entries()) rig.sendPoints([point(`p${i}`, { value: i + 1 })], "proto", number);
  assert.equal(rig.acked(100), [9, 9, 0, 0]);
  assert.equal(
    [0, 1, 2, 3].map((i) => stored(rig.board, `p${i}`)),
    [1, 2, 3, 4],
  );
});

for (const type of ["currentTime", "timeSync"]) {
  test(`${type} moves the times that were counted from 1970`, () => {
    const rig = rawRig();
    rig.wait(10_000);
    rig.board.set("level", 80);
    rig.wait(20_000);
    assert.ok(isNear(storedPoint(rig.board, "level").timeNs, 10_100n * MS, 1));
    const packets = rig.connect(START_NS, type);
    assert.ok(isNear(typed(packets, "level").at(-1).timeNs, START_NS - 19_900n * MS, 10));
    assert.ok(isNear(typed(packets, "nodeType").at(-1).timeNs, START_NS - 30_000n * MS, 10));
    assert.is(stored(rig.board, type), undefined);
  });
}

test("a clock that is ahead is set back, and the times after the present become the present, in flash too", () => {
  const rig = rawRig();
  rig.connect();
  rig.wait(10_000);
  rig.board.set("level", 80);
  rig.sendPoints([point("setPoint", { value: 50, timeNs: START_NS + 9000n * MS })]);
  rig.wait(1000);
  const presentNs = START_NS + 5000n * MS;
  const packets = rig.connect(presentNs);
  assert.equal([typed(packets, "level")[0].timeNs, typed(packets, "setPoint")[0].timeNs], [presentNs, presentNs]);
  assert.ok(typed(packets, "nodeType")[0].timeNs < START_NS);
  rig.board.set("level", 70);
  assert.ok(isNear(typed(rig.wait(200), "level")[0].timeNs, presentNs + 550n * MS, 60));
  powerCycle(rig.board);
  assert.is(storedPoint(rig.board, "setPoint").timeNs, presentNs);
});

test("retries and the time of day run on across the wrap of the microsecond counter", () => {
  const rig = rawRig({ timerStartUs: 2 ** 32 - 400_000 });
  assert.equal(
    rig.wait(900).map((packet) => Math.round(packet.atMs)),
    [2, 252, 502, 752],
  );
  rig.connect();
  rig.wait(2 * 3600_000);
  rig.board.set("level", 80);
  assert.ok(isNear(typed(rig.wait(200), "level")[0].timeNs, START_NS + 7200_600n * MS, 10));
});

const framed = (payload, subject = "") => stuff(encodePacket({ sequence: 200, subject, payload }));
const good = encodePoints([point("intruder", { value: 1 })], "protobuf");
const BAD = {
  "a packet of 1025 bytes": ["oversized", framed(new Uint8Array(1006))],
  "5000 bytes without a zero": ["oversized", concat(new Uint8Array(5000).fill(0xff), [0])],
  "a run that is cut short": ["framing", concat(framed(good).subarray(0, -3), [0])],
  "a run that lacks one byte": ["framing", concat(framed(good).subarray(0, -2), [0])],
  "a frame of one byte": ["framing", fromHex("00 01 00")],
  "a header without a CRC": ["framing", stuff(new Uint8Array(18))],
  "a wrong CRC": ["crc", framed(good).map((byte) => (byte === 200 ? 201 : byte))],
  "a varint of 11 bytes": ["payload", framed(concat(good, fromHex("0a0c 60 8080808080808080808001")))],
  "a varint of 65 bits": ["payload", framed(concat(good, fromHex("0a0b 60 ffffffffffffffffff02")))],
  "a varint without an end": ["payload", framed(concat(good, fromHex("0a02 6080")))],
  "a point longer than the payload": ["payload", framed(concat(good, fromHex("0a05 120174")))],
  "a string longer than its point": ["payload", framed(concat(fromHex("0a03 120574"), good))],
  "a length of 2^32 + 1": ["payload", framed(concat(good, fromHex("0a07 12 8180808010 74")))],
  "a length of 2^32 - 1": ["payload", framed(concat(good, fromHex("0a ffffffff0f")))],
  "wire type 7": ["payload", framed(concat(good, fromHex("17 00000000")))],
  "a group without an end": ["payload", framed(concat(good, fromHex("1b")))],
  "a group that ends before it starts": ["payload", framed(concat(good, fromHex("1c 1b")))],
  "a field with the number 0": ["payload", framed(concat(good, fromHex("05 00000000")))],
  "a binary count of 65535 without points": ["payload", framed(fromHex("ffff0000"))],
  "a binary count past the end": ["payload", framed(encodePoints([point("intruder")], "binary").with(0, 2))],
  "a binary length past the end": ["payload", framed(encodePoints([point("intruder")], "binary").with(5, 0xff))],
  "a file block without an index": ["payload", framed(new Uint8Array(19), "file")],
  "an unknown subject": ["payload", framed(good, "weather")],
  "a subject of one letter": ["payload", framed(good, "p")],
  "a subject that only starts like a known one": ["payload", framed(good, "protos")],
  "a subject that only ends like a known one": ["payload", framed(good, "froto")],
  "an ID that is a dot": ["payload", framed(good, "p..")],
  "an edge without a parent": ["payload", framed(good, "p.valve.")],
  "an edge without a node": ["payload", framed(good, "p..tank")],
  "an ID that is not UTF-8": ["payload", stuff(withCrc(concat([200], padName("subject", "p.x").with(2, 0xff), good)))],
};

for (const [name, [fault, wire]] of Object.entries(BAD)) {
  test(`${name} is refused and counted, and the next packet is served`, () => {
    const rig = rawRig();
    rig.connect();
    rig.board.link.write(wire);
    const next = rig.sendPoints([point("setPoint", { value: 33 })]);
    const packets = rig.wait(1000);
    assert.equal(
      packets.filter(({ subject }) => subject === "ack").map((ack) => ack.sequence),
      [next],
    );
    assert.equal(
      pointsIn(packets).map(({ type, key, value }) => [type, key, value]),
      [["fault", fault, 1]],
    );
    assert.equal([stored(rig.board, "setPoint"), stored(rig.board, "intruder")], [33, undefined]);
  });
}

test("a packet of 1024 bytes is served", () => {
  const rig = rawRig();
  const payload = concat(good, fromHex("12"), [0x80 | ((1002 - good.length) & 0x7f), (1002 - good.length) >> 7]);
  rig.send("", concat(payload, new Uint8Array(1005 - payload.length).fill(7)), 5);
  assert.equal([rig.acked(200), stored(rig.board, "intruder")], [[5], 1]);
});

test("a time before 2020 does not set the clock", () => {
  const rig = rawRig();
  rig.connect();
  rig.connect(1_500_000_000_000n * MS);
  assert.ok(storedPoint(rig.board, "level").timeNs > START_NS - 1000n * MS);
});

test("a log that is never acknowledged is given up, and points go out again", () => {
  const rig = rawRig();
  rig.connect();
  rig.acks = ({ subject }) => subject !== "log";
  rig.sendPoints([point("long", { text: "t".repeat(160) })]);
  assert.is(rig.logs(1500).length, 4);
  rig.board.set("level", 80);
  assert.is(typed(rig.wait(500), "level").at(-1)?.value, 80);
});

test("a point that is withheld from the real host leaves the line quiet", () => {
  const rig = rawRig();
  rig.sendPoints([point("baud", { value: 9600 })]);
  rig.connect(START_NS, "timeSync");
  rig.connect(START_NS, "timeSync");
  assert.equal(rig.wait(1000), []);
});

test("a node whose hello is acknowledged, but which is told no time, is online a second later", () => {
  const rig = rawRig();
  rig.acks = () => true;
  rig.wait(990);
  assert.not(rig.board.pin("online"));
  rig.wait(30);
  assert.ok(rig.board.pin("online"));
});

test("each fault is counted under its own key", () => {
  const rig = connected();
  const names = ["a frame of one byte", "a wrong CRC", "an unknown subject"];
  for (const [i, name] of names.entries()) rig.board.link.write(concat(...Array(i + 2).fill(BAD[name][1])));
  const counts = Object.fromEntries(typed(rig.wait(300), "fault").map(({ key, value }) => [key, value]));
  assert.equal(counts, { framing: 2, crc: 3, payload: 4 });
});

test("a host's log and samples are acknowledged, and not read as points", () => {
  const rig = connected();
  const sent = [rig.send("log", good), rig.send("phr", good)];
  assert.equal([rig.acked(100), stored(rig.board, "intruder")], [sent, undefined]);
});

test.run();
