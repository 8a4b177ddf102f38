import { test } from "uvu";
import * as assert from "uvu/assert";
import { readStoredFile } from "#host/devices/siot/parts/inspect.js";
import { toHex } from "#host/lib/bytes.js";
import { chatter, connected, connectedAsReal, FILE_AREA, pointsIn, powerCycle, typed } from "./support.js";

const CONTENT_AT = FILE_AREA + 36;
const fileOf = (rig) => readStoredFile(rig.board.flash.bytes);

/** Sends each piece as a block, and then the end. Gives the packets that answer the end. */
function sendFile(rig, name, ...pieces) {
  for (const [index, piece] of pieces.entries()) {
    rig.sendBlock(index, Buffer.from(piece), name);
    rig.wait(50);
  }
  rig.sendBlock(-1, [], name);
  return rig.wait(200);
}

test("blocks of odd lengths are joined, and the flash behind the file stays erased", () => {
  const rig = connected();
  sendFile(rig, "f", "123", "4", "567", "89");
  assert.is(toHex(rig.board.flash.read(CONTENT_AT, 12)), "313233343536373839ffffff");
});

test("a transfer that starts again keeps nothing of the first try", () => {
  const rig = connected();
  rig.sendBlock(0, [1, 2, 3]);
  rig.wait(50);
  sendFile(rig, "f", [4, 5]);
  assert.equal(fileOf(rig).data, Uint8Array.of(4, 5));
});

test("of a file's name, size and CRC, those that have changed are sent, and a restart finds them again", () => {
  const rig = connected();
  const told = (name) =>
    pointsIn(sendFile(rig, name, "123456789")).map(({ type, value, text }) => [type, text || value]);
  assert.equal(Object.fromEntries(told("abc")), { fileName: "abc", fileSize: 9, fileCrc: 0x2189 });
  assert.equal([told("abc"), told("ab")], [[], [["fileName", "ab"]]]);
  powerCycle(rig.board);
  assert.is(typed(rig.connect(), "fileCrc")[0].value, 0x2189);
});

test("a restart finds the latest file in either bank, and the next file leaves it whole", () => {
  const rig = connected();
  for (const name of ["a", "b", "c"]) {
    const before = fileOf(rig);
    rig.sendBlock(0, [1, 2], name);
    rig.wait(100);
    assert.equal(fileOf(rig), before);
    rig.sendBlock(-1, [], name);
    rig.wait(200);
    powerCycle(rig.board);
    assert.is(typed(rig.connect(), "fileName")[0].text, name);
  }
});

test("the acknowledgement that is repeated is that of the latest block", () => {
  const rig = connectedAsReal();
  rig.sendBlock(0, [1], "f", 40);
  rig.sendBlock(1, [2], "f", 41);
  assert.equal(rig.acked(700), [40, 41, 41, 41]);
});

test("the repeats end with a transfer that is given up", () => {
  const rig = connectedAsReal();
  rig.sendBlock(0, [1]);
  assert.equal([rig.logs(30_500), rig.acked(1000)], [["file timed out: f"], []]);
});

test("a block that comes again gives its transfer another 30 s", () => {
  const rig = connected();
  rig.sendBlock(0, [1]);
  rig.sendBlock(1, [2]);
  rig.wait(1000);
  rig.sendBlock(1, [2]);
  assert.equal([rig.logs(30_000), rig.logs(500)], [[], ["file timed out: f"]]);
});

test("an end block that comes again has its acknowledgement repeated five times, like the first", () => {
  const rig = connectedAsReal();
  const acks = [1, 2].map(() => {
    rig.sendBlock(-1, [], "f", 77);
    return rig.acked(2500);
  });
  assert.equal(acks, [Array(6).fill(77), Array(6).fill(77)]);
});

for (const [name, mishap] of Object.entries({
  "a block out of turn": (rig) => rig.sendBlock(5, [1]),
  "a reset in a transfer": (rig) => {
    rig.sendBlock(0, [1, 2]);
    rig.wait(50);
    rig.board.reset();
  },
})) {
  test(`an end block on its own is an empty file again 30 s after ${name}`, () => {
    const names = [30_000, 30_400].map((ms) => {
      const rig = connected();
      mishap(rig);
      rig.wait(ms);
      sendFile(rig, "f");
      return fileOf(rig)?.name;
    });
    assert.equal(names, [undefined, "f"]);
  });
}

test("an end block that comes at the last moment gives the file time to wait for an erase", () => {
  const rig = connected();
  rig.board.flash.bytes[FILE_AREA + 1024] = 0;
  // The last byte is the first of the second page, and waits for the end block.
  rig.sendBlock(0, new Uint8Array(500));
  rig.sendBlock(1, new Uint8Array(489));
  rig.wait(30_300);
  const stop = chatter(rig.board);
  rig.sendBlock(-1);
  rig.wait(200);
  stop();
  assert.equal(rig.logs(200), ["file stored: f"]);
});

test.run();
