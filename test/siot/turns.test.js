import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodePacket, stuff } from "#host/devices/siot/peer/framing.js";
import { connected, connectedAsReal, holdsPoints, later, point, pointsIn, rawRig, stored, typed } from "./support.js";

const BYTE_MS = 10 / 115.2;
const subjectsOf = (packets) => packets.map(({ subject }) => subject);
const helloSeconds = (packets) =>
  packets.flatMap(({ subject, atMs }) => (subject === "p.tank" ? [Math.round(atMs / 1000)] : []));
/** The node logs that it refuses this point. */
const tooLong = (type) => point(type, { text: "t".repeat(160) });

/** How often the node sends its next log, which is not acknowledged. */
function triesOfLog(rig) {
  rig.acks = holdsPoints;
  rig.sendPoints([tooLong("a")]);
  return rig.logs(1200).length;
}

test("a packet that changes nothing is acknowledged at once", () => {
  const rig = connected();
  rig.send("", [], 7);
  const [ack] = rig.wait(50);
  const bytes = stuff(encodePacket({ sequence: 7, subject: "", payload: [] })).length + stuff(encodePacket(ack)).length;
  assert.ok(Math.abs(ack.atMs - 500 - bytes * BYTE_MS) < 0.1, `${ack.atMs} ms`);
});

test("of a burst of packets, the first and the last eight are acknowledged, one after the other", () => {
  const rig = connected();
  for (let sequence = 100; sequence <= 110; sequence++) rig.send("", [], sequence);
  assert.equal(rig.acked(220), [100, 103, 104, 105, 106, 107, 108, 109, 110]);
});

test("a frame that waits begins 18 ms after the end of the one before", () => {
  const rig = connected();
  for (let i = 0; i < 2; i++) rig.send("");
  const [first, second] = rig.wait(50);
  const gapMs = second.atMs - stuff(encodePacket(second)).length * BYTE_MS - first.atMs;
  assert.ok(Math.abs(gapMs - 18) < 0.01, `${gapMs} ms`);
});

test("points share a packet of up to 256 bytes", () => {
  const lengths = [129, 130].map((letters) => {
    const rig = connected();
    // Beside their texts, the first takes 21 bytes, the second 23 and a packet 19.
    rig.sendPoints([point("a", { text: "t".repeat(64) }), point("b", { text: "t".repeat(letters) })], "p.x");
    rig.wait(100);
    return rig
      .connect(later(1000))
      .flatMap((packet) => (packet.subject === "p.x" ? [encodePacket(packet).length] : []));
  });
  assert.equal(lengths, [[256], [104, 172]]);
});

test("acknowledgements and the node's own packets take turns", () => {
  const rig = connectedAsReal();
  rig.sendPoints(["a", "b", "c"].map(tooLong));
  for (let i = 0; i < 2; i++) rig.send("");
  assert.equal(
    subjectsOf(rig.wait(400)).map((subject) => subject === "ack"),
    [true, false, true, false, true, false, false],
  );
});

test("an acknowledgement that comes while a retry waits for the line cancels it", () => {
  const rig = rawRig();
  const [hello] = rig.wait(245);
  rig.send("");
  rig.wait(10);
  rig.send("ack", [], hello.sequence);
  rig.board.link.onByte(() => assert.unreachable("the node has sent a byte"));
  rig.wait(900);
});

test("the last try may be the one that is acknowledged", () => {
  const rig = connected();
  let tries = 0;
  rig.acks = () => ++tries === 4;
  rig.board.set("level", 80);
  assert.equal([typed(rig.wait(1500), "level").length, rig.board.pin("online")], [4, true]);
});

test("an acknowledgement of a hello that was given up does not make the node online", () => {
  const rig = rawRig();
  const [hello] = rig.wait(995);
  rig.send("");
  rig.wait(7);
  rig.send("ack", [], hello.sequence);
  rig.wait(100);
  assert.not(rig.board.pin("online"));
});

test("a host that acknowledges only points gets each of them once", () => {
  const rig = rawRig();
  rig.acks = holdsPoints;
  assert.is(pointsIn(rig.wait(2000)).length, 18);
});

test("without the time, the hello is repeated after 4, 8 and 16 s online, whatever else is sent or was lost before", () => {
  const rig = rawRig();
  rig.wait(3900);
  rig.acks = holdsPoints;
  const packets = rig.wait(3000);
  rig.board.set("level", 80);
  packets.push(...rig.wait(26_000));
  assert.equal(helloSeconds(packets), [8, 16, 32]);
});

test("the time between hellos doubles up to 1024 s, and stays there", () => {
  const rig = rawRig();
  rig.acks = holdsPoints;
  rig.wait(2000);
  const seconds = helloSeconds(rig.wait(3070_000));
  assert.equal(
    seconds.slice(1).map((second, i) => second - seconds[i]),
    [8, 16, 32, 64, 128, 256, 512, 1024, 1024],
  );
});

test("a node that has the time says no further hello", () => {
  assert.equal(connected().wait(5000), []);
});

test("a host that has acknowledged the hello has its first log retried, unless it is the real one", () => {
  const tries = ["currentTime", "timeSync"].map((type) => {
    const rig = rawRig();
    rig.acks = ({ subject }) => subject !== "log";
    rig.wait(100);
    rig.sendPoints([point(type)]);
    return rig.logs(1500).length;
  });
  assert.equal(tries, [4, 1]);
});

test("after a log has stayed lost, the node stays online and sends the next one once", () => {
  const rig = connected();
  rig.board.mcu.pins.changed.on(() => assert.unreachable("the node went offline"));
  assert.equal([triesOfLog(rig), triesOfLog(rig)], [4, 1]);
});

test("a log's acknowledgement counts even if points have gone out since", () => {
  const rig = connectedAsReal();
  rig.sendPoints([tooLong("a")]);
  const log = rig.wait(300).find(({ subject }) => subject === "log");
  rig.board.set("level", 80);
  rig.wait(200);
  rig.send("ack", [], log.sequence);
  assert.is(triesOfLog(rig), 4);
});

test("numbers run from 1 to 255; an acknowledgement of points under a log's old number, or of 0, is none of a log", () => {
  const rig = connectedAsReal();
  const numbers = Array.from({ length: 256 }, (_, i) => {
    rig.board.set("level", 70 + (i % 2));
    return rig.wait(i === 0 ? 150 : 100)[0].sequence;
  });
  assert.equal(
    numbers,
    numbers.map((_, i) => 1 + ((numbers[0] - 1 + i) % 255)),
  );
  rig.send("ack", [], 0);
  assert.is(triesOfLog(rig), 1);
});

test("the real host's settings go to a host that has told the time as the spec says, until the line is lost", () => {
  const rig = rawRig();
  rig.acks = holdsPoints;
  rig.sendPoints([point("baud", { value: 9600 }), point("currentTime")]);
  assert.is(typed(rig.wait(500), "baud").length, 1);
  rig.acks = () => false;
  rig.board.set("level", 80);
  rig.wait(1500);
  rig.acks = holdsPoints;
  const packets = rig.wait(3000);
  assert.equal([typed(packets, "level").length, typed(packets, "baud").length], [1, 0]);
});

test("they also go to a host that acknowledges the hello, and tells no time", () => {
  const rig = rawRig();
  rig.acks = () => true;
  rig.sendPoints([point("baud", { value: 9600 })]);
  rig.wait(100);
  rig.board.reset();
  assert.is(typed(rig.wait(1500), "baud").length, 1);
});

test("the last four logs wait for a host, each cut to 64 letters", () => {
  const rig = rawRig();
  const types = [..."abcdef"].map((letter) => letter.repeat(50));
  for (const type of types) rig.sendPoints([tooLong(type)]);
  rig.wait(200);
  const logs = rig.connect().filter(({ subject }) => subject === "log");
  assert.equal(
    logs.map(({ payload }) => String(Buffer.from(payload))),
    types.slice(2).map((type) => `too long: refused ${type.slice(0, 46)}`),
  );
});

test("nothing of the longest subject stays in the next packet's", () => {
  const rig = connected();
  const subject = "p.fourteen-bytes";
  rig.sendPoints([point("a", { timeNs: later(1) })], subject);
  rig.wait(100);
  rig.sendPoints([point("a"), tooLong("b")], subject);
  assert.equal(subjectsOf(rig.wait(90)), ["ack", subject, "log"]);
  rig.wait(200);
  rig.sendPoints([point("a")], subject);
  assert.equal(subjectsOf(rig.wait(100)), ["ack", subject]);
  rig.sendPoints([point("level")]);
  assert.equal(subjectsOf(rig.wait(100)), ["ack", ""]);
});

test("an ID that a board lets be longer than a subject is cut to 14 bytes, under which the root node is found", () => {
  const rig = rawRig();
  rig.wait(50);
  rig.board.mcu.settings.get(1).text = Buffer.from("fourteen-bytes-and-more");
  rig.board.reset();
  const [{ subject }] = rig.wait(50);
  rig.sendPoints([point("setPoint", { value: 33 })], subject);
  rig.wait(50);
  assert.equal([subject, stored(rig.board, "setPoint")], ["p.fourteen-bytes", 33]);
});

test.run();
