import { test } from "uvu";
import * as assert from "uvu/assert";
import { alive, Client, frame, manual } from "./client.js";

const START = "5a a5 04 07 01 00 01 04 b5";
const ACK = "5a a5 01 07 00 00 91 02";
const REQUEST_VOLTAGE = "5a a5 03 07 01 00 0a bb 63";
const VOLTAGE = "5a a5 0a 02 02 00 45 01 7f 1a";

const gaps = (frames) => frames.slice(1).map(({ atMs }, i) => Math.round(atMs - frames[i].atMs));

test("4.1.5 and notes, coming alive: statuses with ALIVE clear are acknowledged, then both set it", () => {
  const client = new Client();
  assert.equal(client.wait(5), ["5a a5 00 00 02 00 00 00 e6 3a"]);
  assert.equal(client.exchange("5a a5 01 00 00 00 01 87"), []);
  assert.equal(client.exchange("5a a5 00 00 01 00 00 0e 7d"), [
    "5a a5 01 00 00 00 01 87",
    "5a a5 00 01 02 00 01 00 86 a3",
  ]);
  assert.equal(client.exchange("5a a5 01 01 00 00 31 b0"), []);
  assert.equal(client.exchange("5a a5 00 01 01 00 01 9b 1b"), ["5a a5 01 01 00 00 31 b0"]);
});

test("4.1.5, 4.1.6 and notes, status: it goes every second under a new ID, and is never repeated", () => {
  const client = new Client({ timerStartUs: 2 ** 32 - 1_500_000 });
  assert.equal(client.wait(5), ["5a a5 00 00 02 00 00 00 e6 3a"]);
  assert.equal(client.exchange("5a a5 02 00 01 00 00 8d 39", 2500), [
    "5a a5 00 01 02 00 00 00 b7 90",
    "5a a5 00 02 02 00 00 00 65 7e",
  ]);
  assert.equal(gaps(client.frames), [1000, 1000]);
});

test("4.1.2: the ID counts up and wraps at 255, whatever IDs the HMI uses", () => {
  const ids = alive()
    .collect(260_000)
    .map(({ id }) => id);
  assert.equal(
    ids,
    Array.from({ length: 260 }, (_, i) => (i + 2) % 256),
  );
});

test("4.1.5: while no status has been heard, other messages are ignored and not answered", () => {
  const client = new Client();
  client.wait(5);
  for (const hex of [
    START,
    REQUEST_VOLTAGE,
    "5a a5 11 07 00 00 36 19",
    "5a a5 10 07 00 00 82 6f",
    "5a a5 00 07 02 00 01 00 03 6e",
  ])
    assert.equal(client.exchange(hex), []);
  assert.not(client.board.pin("drive"));
  assert.is(client.log.length, 1);
});

test("4.1.5: 5 s after the last status, the ALIVE bit mirrors that the HMI is gone; other messages do not count", () => {
  const client = Object.assign(alive({ timerStartUs: 2 ** 32 - 3_000_000 }), { keepsAlive: false });
  client.wait(4950);
  assert.equal(client.exchange("5a a5 04 07 01 00 00 25 a5"), [ACK]);
  assert.equal(client.wait(40), ["5a a5 00 06 02 00 01 00 52 c4", "5a a5 00 07 02 00 00 00 32 5d"]);
  assert.equal(client.exchange("5a a5 04 08 01 00 00 cb 71"), []);
});

test("4.1.5: until the HMI's ALIVE bit is set too, the board starts nothing but its status", () => {
  const client = Object.assign(new Client(), { acks: true });
  client.exchange("5a a5 00 00 01 00 00 0e 7d");
  client.board.set("motorTemperature", 36);
  assert.equal(client.exchange(REQUEST_VOLTAGE, 500), [ACK]);
  assert.equal(client.exchange("5a a5 04 08 01 00 01 ea 61"), ["5a a5 02 08 01 00 0c c2 7d"]);
  assert.equal(client.exchange("5a a5 00 09 01 00 01 58 9e"), [
    "5a a5 01 09 00 00 90 19",
    VOLTAGE,
    "5a a5 07 03 01 00 56 35 bb",
  ]);
});

test("4.1.5: failed transactions do not touch the alive status", () => {
  const client = manual();
  client.exchange(REQUEST_VOLTAGE, 8000);
  assert.is(client.status, "01 00");
});

test("4.1.4, 4.2.4 and 4.2.5: ACK and NACK mirror the ID", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 04 ff 01 00 00 ab bf"), ["5a a5 01 ff 00 00 62 48"]);
  assert.equal(client.exchange("5a a5 04 00 01 00 02 4a d4"), ["5a a5 02 00 01 00 01 ac 29"]);
});

test("4.1.4: ACK and NACK are never answered, and close only the transaction that they name", () => {
  const client = manual();
  assert.equal(client.exchange(REQUEST_VOLTAGE), [ACK, VOLTAGE]);
  for (const hex of [
    "5a a5 01 03 00 00 51 de",
    "5a a5 02 03 01 00 00 51 a2",
    "5a a5 01 02 01 00 00 37 3a",
    "5a a5 02 02 00 00 bd 72",
  ])
    assert.equal(client.exchange(hex), []);
  assert.equal(client.wait(500), [VOLTAGE]);
  assert.equal(client.exchange("5a a5 01 02 00 00 61 e9"), []);
  assert.equal(client.wait(3000, 0x0a), []);
});

test("4.1.4: ACK and NACK cannot be requested", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 03 07 01 00 01 d0 d2"), ["5a a5 02 07 01 00 05 05 38"]);
  assert.equal(client.exchange("5a a5 03 08 01 00 02 5d 36"), ["5a a5 02 08 01 00 05 eb ec"]);
});

test("4.1.6 and notes, reply timeout: an unanswered message is repeated twice, with the same ID", () => {
  const client = manual();
  client.send(REQUEST_VOLTAGE);
  const tries = client.collect(5000, 0x0a);
  assert.equal(
    tries.map(({ hex }) => hex),
    [VOLTAGE, VOLTAGE, VOLTAGE],
  );
  assert.is(gaps(tries)[0], 510);
});

test("4.1.2 and 4.1.6: a NACK brings the same ID again, twice; then the next transaction starts", () => {
  const client = manual();
  assert.equal(client.exchange(`${REQUEST_VOLTAGE} 5a a5 03 08 01 00 08 17 97`), [
    ACK,
    VOLTAGE,
    "5a a5 01 08 00 00 a0 2e",
  ]);
  assert.equal(client.exchange("5a a5 02 02 01 00 00 e5 d4"), [VOLTAGE]);
  assert.equal(client.exchange("5a a5 02 02 01 00 00 e5 d4"), [VOLTAGE]);
  assert.equal(client.exchange("5a a5 02 02 01 00 00 e5 d4"), ["5a a5 08 03 01 00 55 af ee"]);
});

test("4.1.2 and notes, requests overlap: answers queue behind the one outstanding, and none is lost", () => {
  const client = manual();
  const types = [0x08, 0x07, 0x05, 0x0a, 0x09, 0x09];
  assert.equal(client.exchange("5a a5 03 00 01 00 08 d4 12"), [
    "5a a5 01 00 00 00 01 87",
    "5a a5 08 02 01 00 55 1b 98",
  ]);
  for (let id = 1; id < types.length; id++) {
    client.send(frame(3, id, [types[id]]));
    assert.equal(
      client.collect(5).map(({ type }) => type),
      [1],
    );
  }
  for (let i = 1; i < types.length; i++) {
    client.send(frame(1, 1 + i));
    assert.equal(
      client.collect(10).map(({ type, id }) => [type, id]),
      [[types[i], 2 + i]],
    );
  }
});

test("4.2.5: a request that the queue cannot hold gets reason 0, and all that were acknowledged are answered", () => {
  const client = manual();
  client.send(Array.from({ length: 34 }, (_, id) => frame(3, id, [0x0a])).flat());
  assert.equal(client.wait(50, 2), ["5a a5 02 21 01 00 00 77 78"]);
  client.acks = true;
  assert.is(new Set(client.collect(900, 0x0a).map(({ id }) => id)).size, 33);
});

test("4.1.2: transactions cross; a command with the ID of the board's open message is a command", () => {
  const client = manual();
  client.exchange(REQUEST_VOLTAGE);
  assert.equal(client.exchange("5a a5 04 02 01 00 00 60 19"), ["5a a5 01 02 00 00 61 e9"]);
  assert.equal(client.wait(500), [VOLTAGE]);
});

test("4.1.2: the cyclic status waits for the outstanding try, and goes before the next", () => {
  const client = manual();
  client.wait(800);
  assert.equal(client.exchange(REQUEST_VOLTAGE, 500), [ACK, VOLTAGE]);
  assert.equal(client.wait(20), ["5a a5 00 03 02 00 01 00 05 e7"]);
  assert.equal(client.exchange("5a a5 01 03 00 00 51 de"), [VOLTAGE]);
});

test("notes, start and stop: MOT_RUN comes within 100 ms even behind a lost ACK, whose message is not lost", () => {
  const client = manual();
  client.exchange("5a a5 03 06 01 00 0a 0f 15", 3);
  assert.equal(client.exchange(START, 55), [ACK, "5a a5 00 03 02 00 03 00 67 81"]);
  assert.equal(client.exchange("5a a5 01 03 00 00 51 de"), [VOLTAGE]);
  assert.equal(client.exchange("5a a5 04 08 01 00 00 cb 71", 55), [
    "5a a5 01 08 00 00 a0 2e",
    "5a a5 00 04 02 00 01 00 d1 80",
  ]);
});

test("notes, repeats: a repeated frame is acknowledged again and has no second effect, even after a status", () => {
  const client = alive();
  assert.equal(client.exchange(REQUEST_VOLTAGE), [ACK, VOLTAGE]);
  assert.equal(client.exchange(REQUEST_VOLTAGE), [ACK]);

  client.exchange(START);
  client.board.set("hopper", "removed");
  client.wait(100);
  client.board.set("hopper", "mounted");
  client.wait(1000);
  assert.equal(client.exchange(START), [ACK]);
  assert.not(client.board.pin("drive"));
});

test("notes, repeats: a frame with the type, ID and length of the last, but another payload, is a new command", () => {
  const client = alive();
  assert.equal([client.exchange(START)[0], client.status], [ACK, "03 00"]);
  assert.equal([client.exchange("5a a5 04 07 01 00 00 25 a5")[0], client.status], [ACK, "01 00"]);
  assert.equal(client.exchange(frame(4, 7, [2]))[0].slice(0, 20), "5a a5 02 07 01 00 01");
});

test("4.1.2 and notes, reply timeout: a repeat after a NACK is judged afresh", () => {
  const client = alive({ set: { chamber: "open" } });
  assert.equal(client.exchange(START), ["5a a5 02 07 01 00 0c 2c a9"]);
  assert.equal(client.exchange(START), ["5a a5 02 07 01 00 0c 2c a9"]);
  client.board.set("chamber", "closed");
  assert.equal(client.exchange(START, 4), [ACK, "5a a5 00 02 02 00 03 00 36 2b"]);
});

test("a like frame is a new command once the IDs have gone round, or the HMI has restarted", () => {
  const client = alive();
  client.exchange(REQUEST_VOLTAGE, 255_100);
  client.send(REQUEST_VOLTAGE);
  assert.is(client.collect(20, 0x0a).length, 1);
  client.send(`5a a5 00 00 01 00 00 0e 7d 5a a5 00 01 01 00 01 9b 1b ${REQUEST_VOLTAGE}`);
  assert.is(client.collect(20, 0x0a).length, 1);
});

test("4.1.7: requests from before a loss of the link are not answered after it", () => {
  const client = manual();
  client.exchange(`${REQUEST_VOLTAGE} 5a a5 03 08 01 00 08 17 97`);
  client.acks = true;
  assert.equal(client.exchange("5a a5 00 00 01 00 00 0e 7d 5a a5 00 01 01 00 01 9b 1b", 900), [
    "5a a5 01 00 00 00 01 87",
    "5a a5 01 01 00 00 31 b0",
  ]);
});

test("4.1.2: requests that wait for a long time are each answered with their own type", () => {
  const client = manual();
  const types = [0x07, 0x08, 0x0a, 0x07, 0x08, 0x0a, 0x07, 0x08, 0x0a, 0x07];
  client.send(types.flatMap((type, id) => frame(3, id, [type])));
  const [first] = client.collect(300).filter(({ type }) => type > 2);
  client.acks = true;
  client.send(frame(1, first.id));
  assert.equal(
    [first, ...client.collect(200)].map(({ type }) => type).filter((type) => type > 2),
    types,
  );
});

test("a changed status waits 50 ms for the answer to the frame before it", () => {
  const client = manual();
  client.send(`${REQUEST_VOLTAGE} ${START}`);
  const own = client.collect(100).filter(({ type }) => type !== 1);
  assert.equal([own.map(({ type }) => type), gaps(own)], [[0x0a, 0], [50]]);
});

test("4.1.5: a request outlasts the statuses of an HMI that is still coming alive", () => {
  const client = Object.assign(new Client(), { acks: true });
  for (const bytes of [frame(0, 0, [0]), REQUEST_VOLTAGE, frame(0, 1, [0])]) client.exchange(bytes);
  client.send(frame(0, 2, [1]));
  assert.equal(client.wait(20, 0x0a), [VOLTAGE]);
});

test("a like frame is a repeat after 63 statuses, and a new command after 64 or more", () => {
  const answers = [63, 64, 65].map((statuses) => {
    const client = alive();
    client.exchange(REQUEST_VOLTAGE);
    client.exchange(Array.from({ length: statuses }, (_, i) => frame(0, 8 + i, [1])).flat(), 60);
    client.send(REQUEST_VOLTAGE);
    return client.wait(20, 0x0a).length;
  });
  assert.equal(answers, [0, 1, 1]);
});

test("notes, repeats: another message with the CRC of the last is a new command", () => {
  const client = alive();
  client.exchange(START);
  client.exchange("5a a5 0b 08 02 00 61 bd 04 b5");
  assert.is(client.status, "25 3d");
});

test.run();
