/** What may happen between an update's finish and its answer, while the board reads the cache back. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "#host/lib/random.js";
import { spying } from "../support/spies.js";
import { alive, CACHE, frame, isInstalled, reboot } from "./client.js";

/** Its check takes 1.3 ms, and a short frame 0.8 ms. */
const IMAGE = new Random(1).bytes(6144);
const FINISH = frame(0x0e, 1, [1]);

function uploaded(options) {
  const client = alive(options);
  assert.is(client.upload(IMAGE), "ack");
  return client;
}

function answers(client, frames, ms = 20) {
  client.send(frames.flat());
  return client
    .collect(ms)
    .filter(({ type }) => type === 1 || type === 2)
    .map(({ type, id, payload }) => `${id}: ${type === 1 ? "ack" : payload[0]}`);
}

test("4.2.17: the cache is read back 512 bytes at a time, with 100 µs between two steps", () => {
  const steps = new Map();
  const flashRead = (real, offset, into, length) => {
    if (isChecking && offset < CACHE + IMAGE.length) {
      const us = Math.floor(client.board.nowNs / 1000);
      steps.set(us, (steps.get(us) ?? 0) + length);
    }
    real(offset, into, length);
  };
  let isChecking = false;
  const client = uploaded({ load: spying({ flashRead }) });
  isChecking = true;
  assert.equal(answers(client, [FINISH]), ["1: ack"]);
  const [firstUs] = steps.keys();
  assert.equal(
    [...steps].map(([us, bytes]) => [us - firstUs, bytes]),
    Array.from({ length: 12 }, (_, i) => [100 * i, 512]),
  );
});

test("4.2.19: a reset is carried out once the finish has been answered, and installs the update", () => {
  const client = uploaded();
  assert.equal(answers(client, [FINISH, frame(0x10, 2)], 400), ["2: ack", "1: ack"]);
  assert.ok(isInstalled(client.board, IMAGE));
});

test("4.2.18: after a reject or a restart of the HMI, the finish gets no answer and nothing is installed", () => {
  for (const next of [frame(0x0f, 2), frame(0, 2, [0])]) {
    const client = uploaded();
    assert.equal(answers(client, [FINISH, next]), ["2: ack"]);
    reboot(client.board);
    assert.ok(isInstalled(client.board, client.board.kit.firmware.bytes));
  }
});

test("notes, repeats: a command that was refused meanwhile is refused again after the finish's ACK", () => {
  const client = uploaded();
  const refused = frame(4, 2, [2]);
  assert.equal([...answers(client, [FINISH, refused]), ...answers(client, [refused])], ["2: 1", "1: ack", "2: 1"]);
});

test("the finish's ACK displaces none of 64 answers that wait; it comes when the finish is repeated", () => {
  let isHeld = false;
  let release;
  const onUartSent = (handle) => {
    if (isHeld) release = handle;
    else handle();
  };
  const client = uploaded({ load: spying({ onUartSent }) });
  const statuses = Array.from({ length: 65 }, (_, i) => frame(0, 10 + i, [1]));
  isHeld = true;
  const first = answers(client, [...statuses.slice(0, 64), FINISH, statuses[64]], 60);
  isHeld = false;
  release();
  assert.equal(
    [...first, ...answers(client, [], 60)],
    statuses.map((_, i) => `${10 + i}: ack`),
  );
  assert.equal(answers(client, [FINISH]), ["1: ack"]);
});

test.run();
