import { join } from "node:path";
import { createBoard, FerruleError } from "ferrule";
import { Mls160aStation, packImage, readSlots } from "ferrule/mls160a";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/shared.js";

const hex = (bytes) => Buffer.from(bytes).toString("hex");

test("a user's test makes a board, sets an input, sends bytes and advances time", () => {
  const board = createBoard("mls160a", { set: { accX: 23955 } });
  board.send("41 01 64 00 47");
  board.advance(100);
  assert.equal([hex(board.receive()), board.nowMs, board.pin("led")], ["4d935d5d", 100, true]);
  board.set("accX", 0);
  board.advance(10);
  assert.match(hex(board.receive()), /^4d0000..$/);
  board.powerOff();
  board.advance(100);
  assert.equal([board.receive().length, board.pin("led")], [0, false]);
  assert.throws(
    () => board.send("4"),
    (error) => error instanceof FerruleError,
  );
});

test("a peer runs on a board, and the flash that it leaves starts another", () => {
  const board = createBoard("mls160a");
  const images = [packImage(Uint8Array.of(1, 2, 3), 1, 9)];
  assert.ok(board.run(new Mls160aStation(board.connection).update({ images })).accepted);
  assert.is(readSlots(board.readFlash()).find((slot) => slot.boots).version, 9);
  const log = [];
  createBoard("mls160a", { flash: board.readFlash(), onLog: (line) => log.push(line) });
  assert.equal(log, ["boot: slot1 at 0x08008c00 holds code that is not WebAssembly; mls160a.wasm runs in its place"]);
});

test("a user's module runs in place of the stored one, and leaves the flash as it is", () => {
  const board = createBoard("mls160a", { firmware: join(ROOT, "dist/firmware/mls160a-fast-blink.wasm") });
  board.reset();
  board.advance(300);
  assert.is(board.pin("led"), false);
  assert.equal(board.readFlash(), createBoard("mls160a").readFlash());
});

test.run();
