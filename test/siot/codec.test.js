import { isUtf8 } from "node:buffer";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeFileBlock, decodeHighRate, encodeFileBlock } from "#host/devices/siot/peer/blocks.js";
import { decodeEither, decodePoints, encodePoints } from "#host/devices/siot/peer/codecs.js";
import { decodeFrame, encodePacket, kermit, stuff } from "#host/devices/siot/peer/framing.js";
import { concat, fromHex, toHex } from "#host/lib/bytes.js";
import { sharedJson, withShared } from "../support/shared.js";
import { probe } from "../support/wasm.js";

const [INTACT, REPAIRED] = [1, 2];
const RUNS = { seed: 7, numRuns: 1500 };

const codec = probe("siot-codec");
const memory = Buffer.from(codec.memory.buffer);
const [INCOMING, PAYLOAD] = [codec.INCOMING.value, codec.PAYLOAD.value];
const [PACKET, WIRE, STRINGS] = [0, 2048, 4096].map((offset) => codec.SCRATCH.value + offset);

const vectors = () => sharedJson("siot/vectors.json");
const bytesAt = (start, length) => memory.subarray(start, start + length);
const span = (field) => bytesAt(codec.spanStart(field.value), codec.spanBytes(field.value));
const receive = (wire) => [...wire].map((byte) => codec.collect(byte)).filter(Boolean);

function literal(text, slot = 0) {
  const start = STRINGS + 64 * (slot + 1);
  memory.writeUInt32LE(memory.write(text, start, "utf16le"), start - 4);
  return start;
}

function pointInHand() {
  const isText = [3, 4].includes(codec.dataType());
  return {
    type: String(span(codec.TYPE)),
    key: String(span(codec.KEY)),
    value: codec.value(),
    text: isText ? String(span(codec.DATA)) : "",
    timeNs: codec.timeNs(),
    tombstone: codec.tombstone(),
  };
}

/** What the firmware reads in a payload; undefined if it refuses it. */
function firmwareReads(payload) {
  memory.set(payload, WIRE);
  if (!codec.openPoints(WIRE, payload.length)) return undefined;
  const points = [];
  while (codec.nextPoint()) points.push(pointInHand());
  return points;
}

function expectedPoint({ type, key, value = 0, intWritten, text = "", time, tombstone }) {
  return { type, key, value: Number(intWritten ?? value), text, timeNs: BigInt(time), tombstone };
}

const narrowed = (point) => ({ ...point, value: Math.fround(point.value) });

/** `assert.equal` takes 0 and -0 for the same. */
function assertSamePoints(actual, expected, message) {
  const spelt = (points) =>
    points?.map((point) => ({ ...point, value: Object.is(point.value, -0) ? "-0" : point.value }));
  assert.equal(spelt(actual), spelt(expected), message);
}

/** Checks the received points against the case, and writes them again. Returns the new payload's length. */
function repeatPoints(vector, name) {
  assert.ok(codec.openPoints(INCOMING + PAYLOAD, codec.receivedBytes()), name);
  codec.chooseEncoding(vector.generation === "binary");
  codec.beginPoints(PACKET + PAYLOAD, 1024);
  for (const point of vector.points) {
    assert.ok(codec.nextPoint(), name);
    assertSamePoints([pointInHand()], [narrowed(expectedPoint(point))], name);
    assert.is(String(span(codec.ORIGIN)), point.origin, name);
    if (vector.generation === "binary") {
      assert.equal([codec.dataType(), toHex(span(codec.DATA))], [point.dataType, point.dataHex], name);
    }
    assert.ok(codec.addPoint(), name);
  }
  assert.not(codec.nextPoint(), name);
  return codec.endPoints();
}

function repeatOther({ log, phr, file }, name) {
  const payload = bytesAt(INCOMING + PAYLOAD, codec.receivedBytes());
  if (phr) {
    codec.beginBlock(PACKET + PAYLOAD, literal(phr.type), literal(phr.key, 1), BigInt(phr.startTime), phr.samplePeriod);
    return (
      phr.samples.reduce((at, sample) => memory.writeFloatLE(sample, at), PACKET + PAYLOAD + 44) - PACKET - PAYLOAD
    );
  }
  if (file) {
    assert.is(payload.readInt32LE(codec.FILE_INDEX.value), file.index, name);
    assert.is(toHex(payload.subarray(codec.FILE_DATA.value)), file.dataHex, name);
  } else {
    assert.is(String(payload), log, name);
  }
  return payload.copy(memory, PACKET + PAYLOAD);
}

withShared(test)("the firmware decodes all 93 vectors, and encodes the 91 that can be again, byte for byte", () => {
  let encoded = 0;
  for (const vector of vectors()) {
    const name = `${vector.generation} ${vector.name}`;
    assert.equal(receive(fromHex(vector.wireHex)), [vector.wireDecodesToPacket ? INTACT : REPAIRED], name);
    assert.is(memory[INCOMING], vector.seq, name);
    assert.is(String(bytesAt(INCOMING + 1, codec.subjectBytes(INCOMING))), vector.subject, name);
    assert.is(toHex(bytesAt(INCOMING + PAYLOAD, codec.receivedBytes())), vector.payloadHex, name);

    const payloadBytes = vector.points ? repeatPoints(vector, name) : repeatOther(vector, name);
    if (vector.decodeOnly) continue;
    codec.nameSubject(PACKET, literal(vector.subject));
    const length = codec.seal(PACKET, vector.seq, payloadBytes);
    assert.is(toHex(bytesAt(PACKET, length)), vector.packetHex, name);
    assert.is(toHex(bytesAt(WIRE, codec.frame(PACKET, length, WIRE))), vector.standardWireHex ?? vector.wireHex, name);
    encoded++;
  }
  assert.equal([vectors().length, encoded], [93, 91]);
});

withShared(test)("the host reads every vector, and stuffs each as the real host does and as it should", () => {
  for (const vector of vectors()) {
    const name = `${vector.generation} ${vector.name}`;
    const standard = fromHex(vector.standardWireHex ?? vector.wireHex);
    const packet = decodeFrame(standard.subarray(1, -1));
    assert.equal(packet, { sequence: vector.seq, subject: vector.subject, payload: fromHex(vector.payloadHex) }, name);
    assert.is(toHex(stuff(encodePacket(packet), true)), vector.wireHex, name);
    assert.equal(stuff(encodePacket(packet)), standard, name);
    if (vector.points) assertSamePoints(decodeEither(packet.payload).points, vector.points.map(expectedPoint), name);
    if (vector.file) {
      const block = { name: vector.file.name, index: vector.file.index, data: fromHex(vector.file.dataHex) };
      assert.equal([decodeFileBlock(packet.payload), encodeFileBlock(block)], [block, packet.payload], name);
    }
    if (vector.phr) {
      const { type, key, startTime, samplePeriod, samples } = vector.phr;
      const block = { type, key, startNs: BigInt(startTime), periodNs: samplePeriod, samples };
      assert.equal(decodeHighRate(packet.payload), block, name);
    }
  }
});

withShared(test)(
  "the host writes the points that a running real host wrote, and misreads short ints as it does",
  () => {
    const captured = vectors().filter((vector) => vector.producedBy.startsWith("live-capture") && vector.points);
    assert.is(captured.length, 8);
    for (const { points, generation, payloadHex, name } of captured) {
      assert.is(toHex(encodePoints(points.map(expectedPoint), generation)), payloadHex, name);
    }
    const { payloadHex, points } = vectors().find((vector) => vector.name === "int-negative");
    assert.equal(
      decodePoints(fromHex(payloadHex), "binary", false).map((point) => point.value),
      points.map((point) => Number(point.intHostReads)),
    );
  },
);

const anyPoint = fc.record(
  {
    type: fc.string({ unit: "binary", maxLength: 12 }),
    key: fc.string({ maxLength: 6 }),
    value: fc.float({ noNaN: true }),
    text: fc.constant(""),
    timeNs: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    tombstone: fc.integer(),
  },
  { noNullPrototype: true },
);

test("the firmware reads what the host writes, in either encoding", () => {
  const property = fc.property(
    fc.array(anyPoint, { maxLength: 12 }),
    fc.constantFrom("protobuf", "binary"),
    (points, encoding) => assertSamePoints(firmwareReads(encodePoints(points, encoding)), points),
  );
  fc.assert(property, RUNS);
});

test("unknown protobuf fields of every wire type are skipped, in a point and around it", () => {
  const writer = new BinaryWriter();
  writer.tag(2, WireType.Bit64).fixed64(1n).tag(300, WireType.Varint).int64(-1n).tag(13, WireType.Bit32).float(2);
  writer.tag(20, WireType.StartGroup).tag(2, WireType.LengthDelimited).string("not the type");
  writer.tag(21, WireType.StartGroup).tag(21, WireType.EndGroup).tag(20, WireType.EndGroup);
  const unknown = writer.tag(14, WireType.LengthDelimited).bytes(fromHex("aabb")).finish();
  const fields = concat(unknown, fromHex("120174 250000803f"), unknown);
  const payload = concat(unknown, [0x0a, fields.length], fields, unknown);
  assert.equal(firmwareReads(payload), [{ type: "t", key: "", value: 1, text: "", timeNs: 0n, tombstone: 0 }]);
});

test("a payload cut short at any byte is refused, and damage never leads the reader out of it", () => {
  const point = { type: "note", key: "1", value: 0, text: "some text", timeNs: 17n << 56n, tombstone: -1 };
  for (const encoding of ["protobuf", "binary"]) {
    const whole = encodePoints([point], encoding);
    for (let length = 1; length < whole.length; length++)
      assert.is(firmwareReads(whole.subarray(0, length)), undefined);
    const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const property = fc.property(damage, (changes) => {
      const payload = Uint8Array.from(whole);
      for (const [at, byte] of changes) payload[at] = byte;
      firmwareReads(payload);
      return codec.readerAt() >= WIRE && codec.readerAt() <= WIRE + payload.length;
    });
    fc.assert(property, RUNS);
  }
});

test("zeros that the real host drops are put back, up to three in a packet", () => {
  const run = (length) => new Uint8Array(length).fill(0x55);
  const payload = concat(run(254), [0], run(254), [0], run(254), [0], run(9));
  const packet = encodePacket({ sequence: 1, subject: "file", payload });
  assert.is(stuff(packet).length - stuff(packet, true).length, 3);
  assert.equal(receive(stuff(packet, true)), [REPAIRED]);
  assert.is(toHex(bytesAt(INCOMING + PAYLOAD, codec.receivedBytes())), toHex(payload));
});

test("a frame that ends on a full run is read with and without a last empty run", () => {
  const wire = stuff(encodePacket({ sequence: 1, subject: "log", payload: new Uint8Array(254).fill(0x4c) }));
  for (const form of [wire, concat(wire.subarray(0, -1), [1, 0])]) {
    assert.equal([receive(form), codec.receivedBytes()], [[INTACT], 254]);
  }
});

test("the firmware's test for UTF-8 agrees with Node's", () => {
  const edges = [0, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xe1, 0xed, 0xf0, 0xf4, 0xf5];
  for (let choice = 0; choice < 16 ** 4; choice++) {
    const bytes = Uint8Array.from([0, 4, 8, 12], (shift) => edges[(choice >> shift) & 15]);
    memory.set(bytes, WIRE);
    if (Boolean(codec.isUtf8(WIRE, 4)) !== isUtf8(bytes)) assert.unreachable(toHex(bytes));
  }
});

test("the host's CRC has KERMIT's check value", () => {
  assert.is(kermit(Buffer.from("123456789")), 0x2189);
});

test("a binary float or int of a length that no such number has counts as 0", () => {
  for (const dataType of ["01", "02"]) {
    const payload = fromHex(`01000000 010074 0000 0000000000000000 ${dataType} 0700 3f3f3f3f3f3f3f 3e000000 0000`);
    assert.is(firmwareReads(payload)[0].value, 0);
  }
});

test("a character that the end of a string cuts short is not UTF-8, whatever follows it", () => {
  for (const letter of "ö€😀") {
    const length = memory.write(`a${letter}`, WIRE);
    for (let cut = 2; cut <= length; cut++) assert.is(Boolean(codec.isUtf8(WIRE, cut)), cut === length);
  }
});

test("a point that does not fit leaves the payload as it was, and does not fit at the next try either", () => {
  const point = { type: "note", key: "1", value: 0, text: "text", timeNs: 17n << 56n, tombstone: 1 };
  for (const encoding of ["protobuf", "binary"]) {
    const [one, two] = [[point], [point, point]].map((points) => encodePoints(points, encoding));
    memory.set(one, WIRE);
    codec.openPoints(WIRE, one.length);
    codec.nextPoint();
    codec.chooseEncoding(encoding === "binary");
    for (let capacity = one.length + 1; capacity < two.length; capacity++) {
      codec.beginPoints(PACKET, capacity);
      assert.equal([codec.addPoint(), codec.addPoint(), codec.addPoint()], [1, 0, 0]);
      assert.is(toHex(bytesAt(PACKET, codec.endPoints())), toHex(one));
    }
  }
});

test("a subject of 16 letters leaves the payload alone, and a frame gets both its zeros", () => {
  memory.fill(0x55, PACKET, STRINGS).fill(0x57, STRINGS + 64, STRINGS + 128);
  codec.nameSubject(PACKET, literal("p.fourteen-bytes"));
  memory[PACKET + PAYLOAD + 1] = 0x56;
  assert.is(memory[PACKET + PAYLOAD], 0x55);
  assert.is(toHex(bytesAt(WIRE, codec.frame(PACKET + PAYLOAD, 2, WIRE))), "0003555600");
});

test.run();
