import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeFileBlock } from "#host/devices/siot/peer/blocks.js";
import { encodePoints } from "#host/devices/siot/peer/codecs.js";
import { encodePacket, stuff } from "#host/devices/siot/peer/framing.js";
import { concat } from "#host/lib/bytes.js";
import { connected, point, rawRig, stored, typed } from "./support.js";

/** The first packet of points that `fits` its two CRC bytes, as sequence number and payload vary. */
function packetWith(payloadOf, fits) {
  for (let sequence = 1; sequence < 2000; sequence++) {
    const packet = encodePacket({ sequence: sequence % 256, subject: "proto", payload: payloadOf(sequence >> 8) });
    if (fits(...packet.subarray(-2))) return packet;
  }
  assert.unreachable("no such packet");
}

/** Payloads without a zero, which are not points. */
const junk = (length) => (variant) => new Uint8Array(length).fill(0x0f).fill(1 + variant, -1);
const endsInZero = (low, high) => low !== 0 && high === 0;

/** Sends a packet as the real host stuffs it. Gives whether it is acknowledged, and the faults that it counts. */
function outcome(rig, packet) {
  rig.board.link.write(stuff(packet, true));
  const packets = rig.wait(300);
  return [packets.some(({ subject }) => subject === "ack"), ...typed(packets, "fault").map(({ key }) => key)];
}

test("points whose packet has lost its last zero are taken whole, and counted as repaired", () => {
  const text = "b".repeat(100);
  const payloadOf = (variant) =>
    encodePoints([point("a", { text: `${variant}`.repeat(116) }), point("b", { text })], "protobuf");
  assert.is(payloadOf(0).length, 253);
  const rig = connected();
  assert.equal([outcome(rig, packetWith(payloadOf, endsInZero)), stored(rig.board, "b")], [[true, "repaired"], text]);
});

test("a payload that is malformed with and without the last zero is refused", () => {
  assert.equal(outcome(connected(), packetWith(junk(253), endsInZero)), [false, "payload", "repaired"]);
});

test("a malformed payload is not lengthened if its CRC ends otherwise, or lies whole behind the full run", () => {
  const rig = connected();
  assert.equal(
    outcome(
      rig,
      packetWith(junk(253), (low, high) => low && high),
    ),
    [false, "payload"],
  );
  // A packet with its CRC has the CRC 0.
  const zeros = concat(
    packetWith(junk(252), (low, high) => low && high),
    [0, 0],
  );
  rig.board.link.write(stuff(zeros));
  assert.equal(
    typed(rig.wait(300), "fault").map(({ key }) => key),
    ["payload"],
  );
});

test("a wrong CRC is refused after a long packet too", () => {
  const rig = connected();
  const packet = (length) => encodePacket({ sequence: 1, subject: "phr", payload: junk(length)(0) });
  assert.equal(outcome(rig, packet(1000)), [true]);
  assert.equal(outcome(rig, packet(10).with(20, 1)), [false, "crc"]);
});

/** A block 0 from an encoder that closes its last, full run. The real host's would have lost a zero. */
const UNSURE_BLOCK = concat(
  stuff(
    encodePacket({
      sequence: 7,
      subject: "file",
      payload: encodeFileBlock({ name: "f", index: 0, data: Buffer.alloc(252, "b") }),
    }),
  ).subarray(0, -1),
  [1, 0],
);

test("a host is taken for the real one by `proto`, unless it has told the time as the spec says, and stays so offline", () => {
  for (const [packets, waitMs, isReal] of [
    [[["", "a"]], 100, false],
    [[["proto", "a"]], 100, true],
    [
      [
        ["", "currentTime"],
        ["proto", "a"],
      ],
      100,
      false,
    ],
    [[["", "timeSync"]], 1500, true],
  ]) {
    const rig = rawRig();
    for (const [subject, type] of packets) rig.sendPoints([point(type)], subject);
    rig.wait(waitMs);
    rig.board.link.write(concat(UNSURE_BLOCK, UNSURE_BLOCK));
    assert.equal(rig.acked(200), isReal ? [] : [7], String(packets));
  }
});

test("a transfer whose first block is of unsure length, and does not come again, is given up after 30 s", () => {
  const rig = connected();
  rig.board.link.write(UNSURE_BLOCK);
  assert.equal([rig.logs(30_000), rig.logs(500)], [[], ["file timed out: f"]]);
});

test.run();
