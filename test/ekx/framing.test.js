import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { makeCrc } from "#host/lib/crc.js";
import { alive, Client, frame } from "./client.js";

const STOP = "5a a5 04 07 01 00 00 25 a5";
const ACK = "5a a5 01 07 00 00 91 02";

test("3.2: a byte takes ten bits at 115200 baud", () => {
  const [status] = new Client().collect(5);
  assert.ok(Math.abs(status.atMs - (10 * 10 - 0.5) / 115.2) < 0.001);
});

test("notes, preamble: it is 5A A5 on the wire, and A5 5A starts nothing", () => {
  const client = alive();
  assert.equal(client.exchange("a5 5a 04 07 01 00 00 eb 54"), []);
  assert.equal(client.exchange(STOP), [ACK]);
});

test("4.1.3 and notes, CRC: CCITT-FALSE from the preamble on, low byte first", () => {
  const crc = makeCrc({ width: 16, polynomial: 0x1021, init: 0xffff });
  assert.is(crc(Buffer.from("123456789")), 0x29b1);
  const body = [0x5a, 0xa5, 4, 7, 1, 0, 0];
  const [whole, withoutPreamble] = [crc(body), crc(body, 2)];
  assert.is(toHex([...body, whole & 0xff, whole >> 8], " "), STOP);
  const client = alive();
  assert.equal(client.exchange([...body, whole >> 8, whole & 0xff]), []);
  assert.equal(client.exchange([...body, withoutPreamble & 0xff, withoutPreamble >> 8]), []);
  assert.equal(client.exchange(STOP), [ACK]);
});

test("4.1.1: the stream is scanned for the first preamble", () => {
  const client = alive();
  for (const noise of ["00 ff a5", "5a", "5a 5a 5a", "a5 5a 00 a5"]) {
    assert.equal(client.exchange(`${noise} ${STOP}`), [ACK], noise);
  }
});

test("4.1.1: the payload is read to its given length, even if it holds a whole frame", () => {
  assert.equal(alive().exchange("5a a5 20 09 09 00 5a a5 04 07 01 00 00 25 a5 b9 d1"), ["5a a5 02 09 01 00 03 99 fa"]);
});

test("4.1.1: 512 bytes of payload are valid; with 513 the search starts again after the length", () => {
  const client = alive();
  assert.equal(client.exchange(frame(4, 7, new Array(512).fill(1)), 60), ["5a a5 02 07 01 00 04 24 28"]);
  assert.equal(client.exchange(frame(4, 7, new Array(513).fill(1)), 60), []);
  assert.equal(client.exchange(`5a a5 04 01 01 02 ${STOP}`), [ACK]);
  assert.equal(client.exchange(`5a a5 04 01 ff ff ${STOP}`), [ACK]);
});

for (const timerStartUs of [0, 2 ** 32 - 250_000]) {
  test(`4.1.1: a frame is read within 500 ms of its preamble, or times out (timer from ${timerStartUs})`, () => {
    for (let cut = 2; cut < 9; cut++) {
      const [head, tail] = [STOP.slice(0, 3 * cut), STOP.slice(3 * cut)];
      const [prompt, late] = [alive({ timerStartUs }), alive({ timerStartUs })];
      prompt.exchange(head, 498);
      assert.equal(prompt.exchange(tail), [ACK]);
      assert.equal([...late.exchange(head, 502), ...late.exchange(tail)], []);
      assert.equal(late.exchange(STOP), [ACK]);
    }
  });
}

test("4.1.1: bytes that keep trickling in do not extend the timeout", () => {
  const client = alive();
  assert.equal(
    STOP.split(" ").flatMap((byte) => client.exchange(byte, 80)),
    [],
  );
});

test("4.1.1: what an invalid frame has swallowed is ignored, and is not scanned again", () => {
  const client = alive();
  assert.equal(client.exchange(`5a a5 04 01 09 00 ${STOP} 00 00`), []);
  assert.equal(client.exchange(`5a a5 04 01 00 00 00 ${STOP}`), []);
  assert.equal(client.exchange(STOP), [ACK]);
});

test("4.1.4, 4.2.5 and notes: no single wrong bit gets an answer, so reason 2 is never sent", () => {
  const client = alive();
  client.keepsAlive = false;
  for (let bit = 0; bit < 72; bit++) {
    const start = frame(4, 7, [1]);
    start[bit >> 3] ^= 1 << (bit & 7);
    assert.equal(
      client.exchange(start, 510).filter((hex) => !hex.startsWith("5a a5 00")),
      [],
      `bit ${bit}`,
    );
    assert.is(client.command(0, [1]), "ack");
  }
  assert.not(client.board.pin("drive"));
});

test("4.2.5: a type above 10 gets reason 3", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 11 07 00 00 36 19"), ["5a a5 02 07 01 00 03 c3 58"]);
  assert.equal(client.exchange("5a a5 ff 08 01 00 01 43 b2"), ["5a a5 02 08 01 00 03 2d 8c"]);
});

test("4.2.5: a type that only the board sends gets reason 5", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 07 07 01 00 56 c4 71"), ["5a a5 02 07 01 00 05 05 38"]);
  for (const [type, length] of [
    [5, 80],
    [8, 1],
    [9, 4],
    [10, 2],
  ]) {
    assert.is(client.command(type, new Array(length).fill(0)), 5);
  }
});

test("4.2.5: every wrong length of every command gets reason 4", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 04 07 00 00 d4 be"), ["5a a5 02 07 01 00 04 24 28"]);
  const lengths = {
    0: [1, 1],
    3: [1, 1],
    4: [1, 1],
    6: [16, 16],
    11: [2, 2],
    12: [8, 8],
    13: [5, 132],
    14: [1, 1],
    15: [0, 0],
    16: [0, 0],
  };
  for (const [type, [least, most]] of Object.entries(lengths)) {
    for (let length = 0; length < 140; length++) {
      if (length >= least && length <= most) continue;
      assert.is(client.command(Number(type), new Array(length).fill(1)), 4, `type ${type}, ${length} bytes`);
    }
  }
  assert.is(client.log.length, 1);
});

test("4.1.4: each of 256 frames sent back to back is answered, in order", () => {
  const client = alive();
  const ids = Array.from({ length: 256 }, (_, id) => id);
  client.send(ids.flatMap((id) => frame(0x20, id)));
  assert.equal(
    client.collect(300, 2).map(({ id }) => id),
    ids,
  );
});

test("in a longer burst up to 64 answers wait, and a frame beyond that has no effect and no answer", () => {
  // A NACK is one byte longer than these frames, so one more answer waits for every nine of them.
  const client = alive();
  const ids = Array.from({ length: 9 * 64 }, (_, i) => i % 256);
  const reset = frame(0x10, 0xaa);
  client.send([...ids.flatMap((id) => frame(0x20, id)), ...reset]);
  assert.equal(
    client.collect(500).map(({ id }) => id),
    ids,
  );
  assert.is(client.log.length, 1);
});

test.run();
