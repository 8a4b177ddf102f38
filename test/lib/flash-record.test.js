import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { concat, fromHex, littleEndian, toHex } from "#host/lib/bytes.js";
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

const [AREA, BANK] = [4096, 4096];

function save(text, { version = 1, bank = BANK } = {}) {
  lib.bytes.set(Buffer.from(text), DATA);
  return lib.saveRecord(AREA, bank, version, DATA, text.length) === 1;
}

function load({ version = 1, bank = BANK, capacity = BANK } = {}) {
  lib.bytes.fill(0, DATA, DATA + BANK);
  const length = lib.loadRecord(AREA, bank, version, DATA, capacity);
  return length < 0 ? undefined : Buffer.from(lib.bytes.subarray(DATA, DATA + length)).toString();
}

function bankOf(bodyHex) {
  return concat(littleEndian(crc32(fromHex(bodyHex)), 4), fromHex(bodyHex));
}

for (const geometry of GEOMETRIES) {
  test(`${nameOf(geometry)}: a bank has the layout of release 0.1`, () => {
    const chip = newChip(geometry);
    save("hello", { version: 7 });
    const expected = bankOf("00 00 00 00 07 00 05 00 68 65 6C 6C 6F FF FF FF");
    assert.is(toHex(chip.read(AREA, 64)), toHex(expected).padEnd(128, "f"));
    chip.bytes.set(bankOf("01 00 00 00 07 00 02 00 68 69 FF FF"), AREA + BANK);
    assert.is(load({ version: 7 }), "hi");
  });

  test(`${nameOf(geometry)}: the newest block loads at any length that fits, and nothing else is touched`, () => {
    const chip = newChip(geometry, { fill: 0x33 });
    assert.is(load(), undefined);
    for (const length of [300, BANK - 12, ...Array(54).keys()]) {
      const text = Array.from({ length }, (_, i) => (i + length) % 10).join("");
      assert.ok(save(text));
      assert.is(load(), text);
    }
    assert.not(save("x".repeat(BANK - 11)));
    assert.is(load().length, 53);
    assert.is(toHex(concat(chip.read(0, AREA), chip.read(AREA + 2 * BANK, 4096))), "33".repeat(8192));
  });

  test(`${nameOf(geometry)}: a cut or a failure at any operation leaves the old block or the new one`, () => {
    const fresh = "new".repeat(100);
    const prepared = newChip(geometry);
    const bank = lib.recordBankBytes(fresh.length);
    for (const text of ["older".repeat(60), "old"]) save(text, { bank });
    const before = prepared.bytes.slice();
    const operations = operationsOn(prepared);
    assert.ok(save(fresh, { bank }));
    for (const [seed, fault] of faultsAmong(operations.length).entries()) {
      newChip(geometry, { seed }).bytes.set(before);
      const replay = `seed ${seed}, ${JSON.stringify(fault)}`;
      assert.not(
        withFault(fault, () => save(fresh, { bank })),
        replay,
      );
      const isCommit = (fault.cutAt ?? fault.failAt) === operations.length;
      assert.ok((isCommit ? ["old", fresh] : ["old"]).includes(load({ bank })), replay);
      assert.ok(save("next", { bank }), replay);
      assert.is(load({ bank }), "next", replay);
    }
  });
}

test("on an STM32F103 a save makes the operations of release 0.1", () => {
  const operations = operationsOn(newChip(STM32F103, { fill: 0 }));
  save("hello", { bank: 2048 });
  const programs = [4100, 4104, 4108, 4112, 4096].map((offset) => `program ${offset}+4`);
  assert.equal(operations, ["erase 4096+1024", "erase 5120+1024", ...programs]);
});

test("a block of another version, or too long for the reader, does not load", () => {
  newChip(STM32F103);
  save("one");
  save("two", { version: 2 });
  const loaded = [load(), load({ version: 2, capacity: 2 }), load({ version: 2, capacity: 3 })];
  assert.equal(loaded, [undefined, undefined, "two"]);
});

test("the sequence number may wrap", () => {
  newChip(STM32F103).bytes.set(bankOf("FF FF FF FF 01 00 00 00"), AREA);
  for (const text of ["first", "second"]) assert.equal([save(text), load()], [true, text]);
});

test("cells that fail without a word from the chip fail the save", () => {
  for (const at of [0, 4, 8, 12]) {
    newChip(STM32F103, { wornAt: AREA + BANK + at });
    assert.equal([save("old"), save("new"), load()], [true, false, "old"]);
  }
});

test("a bank is as many pages as the header and the block need", () => {
  newChip({ pageSize: 256, programUnit: 8 });
  assert.equal([0, 244, 245, 300].map(lib.recordBankBytes), [256, 256, 512, 512]);
});

test("a unit that is too wide, or a block too long for its length field, is refused before any operation", () => {
  for (const geometry of TOO_WIDE) {
    const wide = newChip(geometry, { fill: 0 });
    assert.equal([save("x"), wide.operations], [false, 0]);
  }
  const chip = newChip(STM32F103, { fill: 0 });
  assert.equal([lib.saveRecord(0, 0x20000, 1, 0, 0x10000), chip.operations], [0, 0]);
});

test("flash that is all zeros holds no record, not even an empty one of version 0", () => {
  newChip(STM32F103, { fill: 0 });
  assert.is(load({ version: 0 }), undefined);
});

test("the first record has the sequence number 0, whatever the chip held", () => {
  const chip = newChip(STM32F103, { fill: 0x33 });
  save("one");
  assert.is(toHex(chip.read(AREA + 4, 4)), "00000000");
});

test("of two records with one sequence number, that in the second bank loads", () => {
  const { bytes } = newChip(STM32F103);
  bytes.set(bankOf("05 00 00 00 01 00 01 00 61 FF FF FF"), AREA);
  bytes.set(bankOf("05 00 00 00 01 00 01 00 62 FF FF FF"), AREA + BANK);
  assert.is(load(), "b");
});

test("with the widest unit, a save writes nothing behind the buffer that it programs from", () => {
  const chip = newChip({ pageSize: 1024, programUnit: 32 });
  const program = chip.program.bind(chip);
  const behind = new Set();
  chip.program = (offset, data) => {
    behind.add(lib.bytes[data.byteOffset + data.length]);
    return program(offset, data);
  };
  assert.ok(save("0123456789".repeat(10)));
  assert.is(behind.size, 1);
});

test("a write that reports a failure fails the save, although it reads back right", () => {
  const chip = newChip(STM32F103);
  save("old");
  flaw(chip, FLAWS.doneButReportedFailed, ({ offset }) => offset === AREA + BANK + 12);
  assert.equal([save("new"), load()], [false, "old"]);
});

test("a record that reaches beyond its bank does not load, even with a right CRC", () => {
  const lengths = [1012, 1016].map((length) => {
    newChip(STM32F103).bytes.set(bankOf(`000000000100${toHex(littleEndian(length, 2))}${"61".repeat(length)}`), AREA);
    return load({ bank: 1024 })?.length;
  });
  assert.equal(lengths, [1012, undefined]);
});

test.run();
