import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { Random } from "#host/lib/random.js";
import { instantiate } from "#host/sim/firmware.js";
import { ADC, AREA_BYTES, alive, CACHE, frame, isInstalled, NEXT, reboot, words } from "./client.js";

/** Five bytes in two chunks. */
const START = "5a a5 0c 01 08 00 02 00 00 00 05 00 00 00 10 36";
const FIRST = "5a a5 0d 02 07 00 00 00 00 00 11 22 33 12 79";
const LAST = "5a a5 0d 03 06 00 01 00 00 00 44 55 39 72";
const FINISH = "5a a5 0e 04 01 00 01 76 68";
const IMAGE = [0x11, 0x22, 0x33, 0x44, 0x55];

/** A client after these frames, each of which must be acknowledged. */
function after(...frames) {
  const client = alive();
  for (const hex of frames) assert.match(client.exchange(hex)[0], /^5a a5 01 /);
  return client;
}

function bootsOld({ board }) {
  reboot(board);
  return isInstalled(board, board.kit.firmware.bytes);
}

const version = (client) => String(client.read(5).subarray(60, 65));

test("4.2.15 to 4.2.17: an update is cached, causes no reboot, and is copied at the next boot", () => {
  const client = alive();
  assert.equal(
    [START, FIRST, LAST, FINISH].flatMap((hex) => client.exchange(hex)),
    ["5a a5 01 01 00 00 31 b0", "5a a5 01 02 00 00 61 e9", "5a a5 01 03 00 00 51 de", "5a a5 01 04 00 00 c1 5b"],
  );
  client.wait(20_000);
  assert.is(client.log.length, 1);
  assert.ok(isInstalled(client.board, client.board.kit.firmware.bytes));
  assert.equal(client.exchange("5a a5 10 05 00 00 e2 01", 300), [
    "5a a5 01 05 00 00 f1 6c",
    "5a a5 00 00 02 00 00 00 e6 3a",
  ]);
  assert.ok(isInstalled(client.board, IMAGE));
  assert.match(client.log[1], /not WebAssembly; ekx-mc.wasm runs in its place/);
});

test("the record of a pending update is EKU1, the size and zlib's CRC-32; the copy is made once", () => {
  const { board } = after(START, FIRST, LAST, FINISH);
  assert.is(toHex(board.flash.bytes.subarray(0xf800, 0xf80c), " "), "45 4b 55 31 05 00 00 00 29 5a a0 38");
  reboot(board);
  board.flash.setFaults({});
  reboot(board);
  assert.is(board.flash.operations, 0);
});

test("4.2.8: an updated module runs, and reports its higher version", () => {
  const client = alive();
  assert.is(version(client), "1.0.0");
  assert.equal([client.upload(NEXT), client.command(0x0e, [1]), version(client)], ["ack", "ack", "1.0.0"]);
  client.command(0x10);
  assert.is(version(client.comeAlive()), "1.1.0");
});

test("notes, images: raw binaries up to 29 KiB install, in chunks of any size, and leave nothing of the last", () => {
  const client = alive();
  for (const [bytes, chunkBytes] of [
    [AREA_BYTES, 128],
    [26_001, 127],
    [2048, 128],
    [1025, 64],
    [3, 1],
  ]) {
    const image = new Random(bytes).bytes(bytes);
    assert.equal(
      [client.upload(image, chunkBytes), client.command(0x0e, [1]), client.command(0x10)],
      ["ack", "ack", "ack"],
    );
    assert.ok(isInstalled(client.board, image), `${bytes} bytes`);
    client.comeAlive();
  }
});

test("an image that is the start of the installed one still erases what follows it", () => {
  const client = alive();
  const image = new Random(1).bytes(3000);
  for (const bytes of [3000, 2048, 1500]) {
    client.upload(image.subarray(0, bytes));
    client.command(0x0e, [1]);
    client.command(0x10);
    assert.ok(isInstalled(client.comeAlive().board, image.subarray(0, bytes)));
  }
});

test("4.2.15: a start gets reason 11 while the motor runs, or an update is open; a motor start then gets 12", () => {
  const client = after("5a a5 04 09 01 00 01 5e 17");
  assert.equal(client.exchange(START), ["5a a5 02 01 01 00 0b 52 fe"]);
  client.command(4, [0]);
  assert.equal(client.exchange(START), ["5a a5 01 01 00 00 31 b0"]);
  assert.not(client.board.pin("drive"));
  assert.equal(client.exchange("5a a5 0c 02 08 00 02 00 00 00 05 00 00 00 ea 4e"), ["5a a5 02 02 01 00 0b 8e 65"]);
  assert.equal(client.exchange("5a a5 04 03 01 00 01 f5 7f"), ["5a a5 02 03 01 00 0c dd 63"]);
});

test("4.2.15: a size that the cache cannot take gets reason 8, and no chunks reason 1", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 0c 01 08 00 e9 00 00 00 01 74 00 00 bf 5e"), ["5a a5 02 01 01 00 08 31 ce"]);
  assert.equal(
    [
      [1, 0],
      [1, 0xffffffff],
      [0, 5],
    ].map((fields) => client.command(0x0c, words(...fields))),
    [8, 8, 1],
  );
});

test("4.2.15: during an update the board starts nothing but its status, and catches up afterwards", () => {
  const client = after(START, "5a a5 03 09 01 00 0a e1 c1");
  client.board.set("motorTemperature", 36);
  assert.equal(client.wait(2500), ["5a a5 00 02 02 00 01 00 54 4d", "5a a5 00 03 02 00 01 00 05 e7"]);
  assert.equal(client.exchange("5a a5 0e 04 01 00 00 57 78"), [
    "5a a5 01 04 00 00 c1 5b",
    "5a a5 0a 04 02 00 45 01 fa d7",
    "5a a5 07 05 01 00 56 ac 9c",
  ]);
});

test("4.2.15 to 4.2.17 and notes, reply timeout: start, data and finish are answered well within 450 ms", () => {
  const client = alive();
  assert.equal(
    [START, FIRST, LAST, FINISH].map((hex) => client.exchange(hex, 3).length),
    [1, 1, 1, 1],
  );
});

test("4.2.15 to 4.2.17: no message waits for more than one erase, whatever the cache held before", () => {
  const client = alive();
  assert.equal([client.upload(new Random(1).bytes(AREA_BYTES)), client.command(0x0e, [1])], ["ack", "ack"]);
  const erased = [];
  client.board.flash.changed.on(({ kind, offset }) => kind === "erase" && erased.push(offset));
  assert.equal(
    [START, FIRST, LAST, FINISH].map((hex) => client.exchange(hex, 40).length && erased.splice(0)),
    [[], [CACHE], [], [0xf800]],
  );
  reboot(client.board);
  assert.ok(isInstalled(client.board, IMAGE));
});

test("4.2.17: the cache is read back in steps, so that no handler reads more than two pages or erases more than one", () => {
  const most = { readBytes: 0, erases: 0 };
  const load = (firmware, hal) => {
    let spent;
    const flashRead = (offset, into, length) => {
      spent.readBytes += length;
      hal.flashRead(offset, into, length);
    };
    const flashErase = (offset) => ++spent.erases && hal.flashErase(offset);
    const { memory, handlers } = instantiate(firmware, { ...hal, flashRead, flashErase });
    const measured =
      (handler) =>
      (...args) => {
        spent = { readBytes: 0, erases: 0 };
        handler(...args);
        for (const key of Object.keys(most)) most[key] = Math.max(most[key], spent[key]);
      };
    return { memory, handlers: Object.fromEntries(Object.entries(handlers).map(([name, f]) => [name, measured(f)])) };
  };
  const client = alive({ load });
  for (const seed of [1, 2]) {
    assert.equal([client.upload(new Random(seed).bytes(AREA_BYTES)), client.command(0x0e, [1])], ["ack", "ack"]);
  }
  // An erased page is read once before and once after, and the record's three words too.
  assert.ok(most.readBytes <= 2 * 1024 + 12, `${most.readBytes} bytes`);
  assert.is(most.erases, 1);
});

test("4.2.17: while the cache is read back, a repeat is answered once, a reset waits, and a reject withdraws the update", () => {
  const image = new Random(1).bytes(20_000);
  const finish = frame(0x0e, 1, [1]);
  for (const [next, acknowledged, isWithdrawn] of [
    [finish, [1], false],
    [frame(0x10, 2), [2, 1], false],
    [frame(0x0f, 2), [2], true],
  ]) {
    const client = alive();
    client.upload(image);
    client.send([...finish, ...next]);
    const replies = client.collect(20).filter(({ type }) => type === 1 || type === 2);
    assert.equal(
      replies.map(({ type, id }) => [type, id]),
      acknowledged.map((id) => [1, id]),
    );
    reboot(client.board);
    assert.is(isInstalled(client.board, image), !isWithdrawn);
  }
});

test("4.1.6: after commands that came during the read-back, the finish is the one whose repeat is acknowledged", () => {
  const finish = frame(0x0e, 1, [1]);
  const refusedWithSameId = frame(0x04, 1, [2]);
  for (const [other, repeat, answer] of [
    [frame(0x04, 2, [0]), finish, frame(0x01, 1)],
    [refusedWithSameId, finish, frame(0x01, 1)],
    [refusedWithSameId, refusedWithSameId, frame(0x02, 1, [1])],
  ]) {
    const client = alive();
    client.upload(new Random(1).bytes(20_000));
    assert.is(client.exchange([...finish, ...other]).at(-1), toHex(frame(0x01, 1), " "));
    assert.equal(client.exchange(repeat), [toHex(answer, " ")]);
  }
});

test("4.1.5: the status keeps its second, to within one erase, during an update that erases every page", () => {
  const client = alive();
  client.board.flash.bytes.fill(0, CACHE, CACHE + AREA_BYTES);
  assert.is(client.upload(new Random(1).bytes(AREA_BYTES)), "ack");
  const times = client.frames.filter(({ type, atMs }) => type === 0 && atMs > 100).map(({ atMs }) => atMs);
  assert.ok(times.length >= 5 && times.every((atMs, i) => atMs - 1000 * (i + 1) < 36), times.join(" "));
});

test("4.2.16, 4.2.17 and notes, update: data and finish get reason 6 with no update open", () => {
  const client = alive();
  assert.equal(
    [FIRST, FINISH, "5a a5 0e 05 01 00 00 e3 0e"].flatMap((hex) => client.exchange(hex)),
    ["5a a5 02 02 01 00 06 23 b4", "5a a5 02 04 01 00 06 ba 93", "5a a5 02 05 01 00 06 0e e5"],
  );
});

test("4.2.16: a chunk out of sequence or beyond the count gets reason 7, and the update can go on", () => {
  const client = after(START);
  assert.equal(client.exchange(LAST), ["5a a5 02 03 01 00 07 b6 d2"]);
  assert.equal(client.exchange("5a a5 0d 09 05 00 ff ff ff ff 00 9e 7b"), ["5a a5 02 09 01 00 07 1d ba"]);
  assert.equal(
    [FIRST, LAST].flatMap((hex) => client.exchange(hex)),
    ["5a a5 01 02 00 00 61 e9", "5a a5 01 03 00 00 51 de"],
  );
  assert.equal(client.exchange("5a a5 0d 09 05 00 02 00 00 00 66 ed ee"), ["5a a5 02 09 01 00 07 1d ba"]);
  assert.equal(client.exchange(FIRST), ["5a a5 02 02 01 00 07 02 a4"]);
  assert.equal(client.exchange(FINISH), ["5a a5 01 04 00 00 c1 5b"]);
});

test("4.2.16: data beyond the size gets reason 8", () => {
  assert.equal(after(START, FIRST).exchange("5a a5 0d 03 07 00 01 00 00 00 44 55 66 96 80"), [
    "5a a5 02 03 01 00 08 59 23",
  ]);
});

test("4.2.16: a chunk that the flash does not take gets reason 9, at each try", () => {
  const client = after(START);
  client.board.flash.setFaults({ failAt: 1 });
  assert.equal(
    [FIRST, FIRST, FINISH].flatMap((hex) => client.exchange(hex)),
    ["5a a5 02 02 01 00 09 cc 45", "5a a5 02 02 01 00 09 cc 45", "5a a5 02 04 01 00 07 9b 83"],
  );
  assert.equal([client.command(0x0e, [0]), client.upload(NEXT), client.command(0x0e, [1])], ["ack", "ack", "ack"]);
});

test("4.2.16 and notes, repeats: a repeated chunk is not written twice, under its own ID or a new one", () => {
  const client = after(START, FIRST);
  client.board.flash.setFaults({});
  assert.equal(client.exchange(FIRST), ["5a a5 01 02 00 00 61 e9"]);
  assert.equal(client.exchange("5a a5 0d 09 07 00 00 00 00 00 11 22 33 96 82"), ["5a a5 01 09 00 00 90 19"]);
  assert.equal(client.exchange("5a a5 0d 0a 07 00 00 00 00 00 11 22 34 be 43"), ["5a a5 02 0a 01 00 07 c1 21"]);
  assert.is(client.board.flash.operations, 0);
  assert.equal(
    [LAST, FINISH, FINISH].flatMap((hex) => client.exchange(hex)),
    ["5a a5 01 03 00 00 51 de", "5a a5 01 04 00 00 c1 5b", "5a a5 01 04 00 00 c1 5b"],
  );
  reboot(client.board);
  assert.ok(isInstalled(client.board, IMAGE));
});

test("4.2.17: finish gets reason 7 for missing chunks, 8 for missing bytes, and 1 for a value above 1", () => {
  const client = after(START, FIRST);
  assert.equal(client.exchange(FINISH), ["5a a5 02 04 01 00 07 9b 83"]);
  client.exchange("5a a5 0d 03 05 00 01 00 00 00 44 63 95");
  assert.equal(client.exchange(FINISH), ["5a a5 02 04 01 00 08 74 72"]);
  assert.equal(client.exchange("5a a5 0e 05 01 00 02 a1 2e"), ["5a a5 02 05 01 00 01 e9 95"]);
  assert.ok(bootsOld(client));
});

test("4.2.17 and notes, images: a cache that reads back wrong gets reason 10", () => {
  const client = after(START, FIRST, LAST);
  client.board.flash.bytes[CACHE + 1] ^= 0x02;
  assert.equal(
    [FINISH, FINISH].flatMap((hex) => client.exchange(hex)),
    ["5a a5 02 04 01 00 0a 36 52", "5a a5 02 04 01 00 0a 36 52"],
  );
  assert.ok(bootsOld(client));
});

test("4.2.17: finish with 0 discards the data, at any point", () => {
  for (const frames of [[START], [START, FIRST], [START, FIRST, LAST]]) {
    const client = after(...frames, "5a a5 0e 09 01 00 00 d1 41");
    assert.equal(client.exchange(FINISH), ["5a a5 02 04 01 00 06 ba 93"]);
    assert.ok(bootsOld(client));
  }
});

test("4.2.18: reject withdraws a finished or an open update, and is harmless without one", () => {
  for (const frames of [[START, FIRST, LAST, FINISH], [START, FIRST], []]) {
    const client = after(...frames);
    assert.equal(client.exchange("5a a5 0f 09 00 00 ca bb"), ["5a a5 01 09 00 00 90 19"]);
    assert.equal(client.exchange(LAST), ["5a a5 02 03 01 00 06 97 c2"]);
    assert.ok(bootsOld(client));
  }
});

test("a new start withdraws a pending update; a loss of the link ends an open one but keeps a finished one", () => {
  assert.ok(bootsOld(after(START, FIRST, LAST, FINISH, START)));
  const restart = ["5a a5 00 00 01 00 00 0e 7d", "5a a5 00 01 01 00 01 9b 1b"];
  assert.equal(after(START, FIRST, ...restart).exchange(LAST), ["5a a5 02 03 01 00 06 97 c2"]);
  assert.not(bootsOld(after(START, FIRST, LAST, FINISH, ...restart)));
});

test("the bootloader does not install a cache that has decayed since it was verified", () => {
  const client = after(START, FIRST, LAST, FINISH);
  client.board.flash.bytes[CACHE + 4] ^= 0x80;
  assert.ok(bootsOld(client));
});

test("4.2.16: before the first chunk there is none to repeat, not even one numbered -1 whose CRC-32 is 0", () => {
  assert.is(after(START).command(0x0d, [...words(0xffffffff), 0x9d, 0x0a, 0xd9, 0x6d]), 7);
});

test("4.1.5: a status that an erase has delayed does not delay those that follow", () => {
  const client = after(START);
  client.board.flash.bytes[CACHE] = 0;
  client.wait(990 - client.board.clock.nowMs);
  client.send(FIRST);
  const [late, next] = client.collect(1100, 0).map(({ atMs }) => atMs);
  assert.ok(late > 1015 && next < 2005, `${late} and ${next} ms`);
});

test("4.2.16: any chunk may come again under a new ID, also in an update that follows another", () => {
  const client = after(START, FIRST, LAST, FINISH);
  assert.is(client.upload(Uint8Array.from(IMAGE), 3), "ack");
  assert.equal([client.command(0x0d, [...words(1), 0x44, 0x55]), client.command(0x0e, [1])], ["ack", "ack"]);
});

test("the readings that an erase has swallowed are not made up for", () => {
  const client = after(START);
  const { clock, flash, mcu } = client.board;
  const times = [];
  mcu.adc[ADC.mains] = () => times.push(clock.nowMs) && 2300;
  flash.bytes[CACHE] = 0;
  client.exchange(FIRST, 55);
  assert.equal(
    times.map((ms) => Math.round(ms - times[0])),
    [0, 10, 20],
  );
});

test.run();
