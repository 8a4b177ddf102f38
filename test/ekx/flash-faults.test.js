import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "#host/lib/random.js";
import { FLAWS, flaw } from "../support/spies.js";
import { APPLICATION, AREA_BYTES, alive, CACHE, isInstalled, reboot, words } from "./client.js";

const RECORD = 0xf800;
const IMAGE = new Random(1).bytes(1001);

function pending(image = IMAGE, client = alive()) {
  assert.equal([client.upload(image), client.command(0x0e, [1])], ["ack", "ack"]);
  return client;
}

test("while a pending update cannot be withdrawn, a start gets reason 11 and a reject reason 0", () => {
  const client = pending();
  flaw(client.board.flash, FLAWS.refused, ({ offset }) => offset === RECORD);
  assert.equal([client.command(0x0c, words(1, 1)), client.command(0x0f)], [11, 0]);
});

test("the bootloader checks its copy, and makes it again if cells stayed blank without a word from the chip", () => {
  const { board } = pending();
  const hits = flaw(board.flash, FLAWS.worn, ({ kind }) => kind === "program" && hits.length === 0);
  reboot(board);
  assert.equal([hits.length, isInstalled(board, IMAGE)], [1, true]);
});

test("the bootloader gives a failing flash 64 tries", () => {
  const { board } = pending();
  const hits = flaw(board.flash, FLAWS.refused, () => true);
  assert.throws(() => reboot(board), /no image to boot/);
  assert.is(hits.length, 64);
});

test("the bootloader passes over a record whose size is larger than the cache, even by one byte and with a right CRC", () => {
  for (const size of [AREA_BYTES + 1, 0x10000]) {
    const { board } = pending();
    const { bytes } = board.flash;
    bytes.set(words(size, crc32(bytes.subarray(CACHE, CACHE + size))), RECORD + 4);
    reboot(board);
    assert.ok(isInstalled(board, board.kit.firmware.bytes), `${size} bytes`);
  }
});

test("whole pages that are installed already are not written again", () => {
  const image = new Random(2).bytes(2048);
  const client = pending(image);
  reboot(client.board);
  const { board } = pending(image, client.comeAlive());
  const hits = flaw(board.flash, FLAWS.refused, ({ offset }) => offset >= APPLICATION && offset < CACHE);
  reboot(board);
  assert.equal([hits, isInstalled(board, image)], [[], true]);
});

test("the copy begins with the page of the first byte that differs, and erases and programs each page once", () => {
  const image = new Random(2).bytes(3500);
  const client = pending(image);
  reboot(client.board);
  image[1500] ^= 1;
  const { board } = pending(image, client.comeAlive());
  const operations = [];
  board.flash.changed.on(({ kind, offset, length }) => operations.push(`${kind} ${offset.toString(16)}+${length}`));
  reboot(board);
  assert.equal(operations, [
    "erase 1400+1024",
    "program 1400+1024",
    "erase 1800+1024",
    "program 1800+1024",
    "erase 1c00+1024",
    "program 1c00+428",
    "program f800+4",
  ]);
  assert.ok(isInstalled(board, image));
});

test("an upload of whole pages erases no page behind them", () => {
  const client = alive();
  client.board.flash.bytes[CACHE + 1024] = 0;
  assert.is(pending(new Uint8Array(1024), client).board.flash.bytes[CACHE + 1024], 0);
});

test("a last half-word whose write reports a failure gets reason 10, although it reads back right", () => {
  for (const length of [5, 1001]) {
    const client = alive();
    client.upload(IMAGE.subarray(0, length));
    flaw(client.board.flash, FLAWS.doneButReportedFailed, ({ offset }) => offset === CACHE + length - 1);
    assert.equal([client.command(0x0e, [1]), client.command(0x0e, [1])], [10, 10]);
    reboot(client.board);
    assert.ok(isInstalled(client.board, client.board.kit.firmware.bytes));
  }
});

test("a failure reported at any step of writing the record gets reason 10, and leaves no update pending", () => {
  for (const step of [`erase ${RECORD}`, `program ${RECORD + 4}`, `program ${RECORD + 8}`, `program ${RECORD}`]) {
    const client = alive();
    const { board } = client;
    board.flash.bytes[RECORD] = 0;
    client.upload(IMAGE.subarray(0, 4));
    flaw(board.flash, FLAWS.doneButReportedFailed, ({ kind, offset }) => `${kind} ${offset}` === step);
    assert.is(client.command(0x0e, [1]), 10, step);
    reboot(board);
    assert.ok(isInstalled(board, board.kit.firmware.bytes), step);
  }
});

test("the bootloader copies the image, and not what follows it in the cache", () => {
  const { board } = pending();
  board.flash.bytes.fill(0, CACHE + IMAGE.length, CACHE + 1024);
  reboot(board);
  assert.ok(isInstalled(board, IMAGE));
});

test("the bootloader installs an image of a single byte", () => {
  const { board } = pending(IMAGE.subarray(0, 1));
  reboot(board);
  assert.ok(isInstalled(board, IMAGE.subarray(0, 1)));
});

test.run();
