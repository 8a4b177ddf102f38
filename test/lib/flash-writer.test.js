import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { concat, toHex } from "#host/lib/bytes.js";
import { FLAWS, flaw } from "../support/spies.js";
import {
  DATA,
  faultsAmong,
  GEOMETRIES,
  lib,
  nameOf,
  newChip,
  operationsOn,
  STM32F103,
  TOO_WIDE,
  withFault,
} from "./flash.js";

const [START, END] = [4096, 12288];
const pieces = fc.array(fc.uint8Array({ maxLength: 600, size: "max" }), { maxLength: 10 });
const counting = (lengths) => lengths.map((length) => Uint8Array.from({ length }, (_, i) => i + length));

function writeAll(stream, start = START, end = END) {
  lib.beginWrite(start, end);
  const write = (piece) => {
    lib.bytes.set(piece, DATA);
    return lib.write(DATA, piece.length) === 1;
  };
  return stream.every(write) && lib.endWrite() === 1;
}

function assertHolds(chip, stream, start = START) {
  const expected = new Uint8Array(chip.bytes.length).fill(0x33).fill(0xff, START, END);
  expected.set(concat(...stream), start);
  assert.is(Buffer.compare(chip.bytes, expected), 0);
}

for (const geometry of GEOMETRIES) {
  test(`${nameOf(geometry)}: pieces of any length are stored over old contents, inside the area`, () => {
    const stores = (stream, skipped) => {
      const chip = newChip(geometry, { fill: 0x33 });
      assert.ok(writeAll(stream, START + skipped));
      assert.is(lib.writePosition(), START + skipped + concat(...stream).length);
      assertHolds(chip, stream, START + skipped);
    };
    fc.assert(fc.property(pieces, fc.nat(40), stores), { seed: 1, numRuns: 15 });
  });

  test(`${nameOf(geometry)}: after a cut or a failure at any operation, the write succeeds when begun again`, () => {
    const stream = counting([3, 300, 1, 37]);
    const operations = operationsOn(newChip(geometry, { fill: 0x33 }));
    writeAll(stream);
    for (const [seed, fault] of faultsAmong(operations.length).entries()) {
      const chip = newChip(geometry, { fill: 0x33, seed });
      assert.not(
        withFault(fault, () => writeAll(stream)),
        JSON.stringify(fault),
      );
      assert.ok(writeAll(stream.slice(1)));
      assertHolds(chip, stream.slice(1));
    }
  });

  test(`${nameOf(geometry)}: a word is programmed anywhere in its unit, and can then be zeroed`, () => {
    for (let at = 0; at < 32; at += 4) {
      const chip = newChip(geometry);
      assert.is(lib.programFlashWord(at, 0x12345678), 1);
      assert.is(toHex(chip.read(0, 64)), `${"ff".repeat(at)}78563412`.padEnd(128, "f"));
      assert.equal([lib.programFlashWord(at, 0), lib.readFlashWord(at), lib.readFlashWord(32)], [1, 0, -1]);
    }
  });
}

test("on an STM32F103 a write makes the operations of release 0.1", () => {
  const operations = operationsOn(newChip(STM32F103, { fill: 0 }));
  writeAll(counting([3, 0, 1024, 1, 1]), 4, 3072);
  assert.equal(operations, [
    "erase 0+1024",
    "program 4+2",
    "erase 1024+1024",
    "program 6+2",
    "program 8+1022",
    "program 1030+2",
    "program 1032+2",
    "erase 2048+1024",
  ]);
});

test("a stream may fill its area, and no more", () => {
  newChip(STM32F103);
  assert.equal(
    [1024, 1025].map((length) => writeAll(counting([1000, length - 1000]), 0, 1024)),
    [true, false],
  );
});

test("pages that are erased are spared, and one that stays written fails", () => {
  const chip = newChip({ pageSize: 256, programUnit: 1 }, { wornAt: 1024 });
  const operations = operationsOn(chip);
  chip.bytes[511] = chip.bytes[768] = chip.bytes[1279] = 0xfe;
  assert.equal([lib.erasePages(0, 768), operations], [1, ["erase 256+256"]]);
  assert.equal([lib.erasePages(1024, 1280), lib.programFlashWord(1024, 1)], [0, 0]);
});

test("a unit that is too wide is refused before any operation", () => {
  for (const geometry of TOO_WIDE) {
    const chip = newChip(geometry, { fill: 0 });
    assert.equal(
      [writeAll(counting([63])), lib.endWrite(), lib.programFlashWord(0, 1), chip.operations],
      [false, 0, 0, 0],
    );
  }
});

test("an erase that reports a failure fails, although the page reads as erased", () => {
  flaw(newChip(STM32F103, { fill: 0 }), FLAWS.doneButReportedFailed, () => true);
  assert.is(lib.erasePages(0, 1024), 0);
});

test("an empty stream fails if the page in which it starts cannot be erased", () => {
  flaw(newChip(STM32F103, { fill: 0 }), FLAWS.refused, ({ offset }) => offset === START);
  assert.not(writeAll([], START + 4));
});

test("the last word of the chip can be programmed and read", () => {
  const last = newChip(STM32F103).bytes.length - 4;
  assert.equal([lib.programFlashWord(last, 0x12345678), lib.readFlashWord(last)], [1, 0x12345678]);
});

test.run();
