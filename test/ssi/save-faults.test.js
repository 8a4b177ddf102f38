import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { concat, littleEndian, toHex } from "#host/lib/bytes.js";
import { scratch } from "../support/cli.js";
import { ROOT } from "../support/shared.js";
import { FLAWS, flaw, spying } from "../support/spies.js";
import { metered, PPM } from "./chips.js";

const BANK = 1024;
const RECORD_BYTES = 12 + 768;

const save = ({ meter, run }) => run(meter.save());
const flashOf = (...banks) =>
  concat(...banks.map((bank) => concat(bank, new Uint8Array(BANK - bank.length).fill(0xff))));

function record(sequence, length, version = 0x999, fill = 0) {
  const body = concat(
    littleEndian(sequence, 4),
    littleEndian(version, 2),
    littleEndian(length, 2),
    new Uint8Array(length).fill(fill),
  );
  return concat(littleEndian(crc32(body), 4), body);
}

function withUnit(programUnit, pageSize = BANK) {
  const file = join(scratch(), "board.json");
  const definition = JSON.parse(readFileSync(join(ROOT, `boards/${PPM}.json`), "utf8"));
  writeFileSync(
    file,
    JSON.stringify({ ...definition, mcu: undefined, flash: { size: 4 * pageSize, pageSize, programUnit } }),
  );
  return metered(file);
}

test("the first save goes to the first bank, and programs its record and nothing else", () => {
  const chip = metered(PPM);
  save(chip);
  assert.is(chip.board.flash.operations, RECORD_BYTES / 4);
  assert.is(toHex(chip.board.flash.bytes.subarray(RECORD_BYTES)), "ff".repeat(2 * BANK - RECORD_BYTES));
});

test("the rest of a record's last unit holds no register", () => {
  const { board, put } = withUnit(32);
  put({ COMMAND: "0xACC030" });
  assert.is(toHex(board.flash.read(8, 24)), "01030000".padEnd(48, "0"));
});

test("on flash with too wide a unit, a save fails and writes nothing", () => {
  for (const chip of [withUnit(64), withUnit(33, 33 * 32)]) {
    assert.throws(() => save(chip), /did not finish saving/);
    assert.is(chip.board.flash.operations, 0);
  }
});

test("a save spares the newest intact record, also if that fills its bank or the other bank only looks newer", () => {
  const overlong = concat(littleEndian(0, 4), littleEndian(9, 4));
  for (const [kept, other] of [
    [record(5, BANK - 12), record(4, 0)],
    [record(5, 0), overlong],
  ]) {
    const chip = metered(PPM, {}, { flash: flashOf(kept, other) });
    save(chip);
    assert.is(toHex(chip.board.flash.read(0, kept.length)), toHex(kept));
  }
});

test("a bank that is blank only at its start is erased before a save", () => {
  const flash = flashOf([], []);
  flash[BANK - 1] = 0x55;
  const chip = metered(PPM, {}, { flash });
  save(chip);
  assert.is(chip.board.flash.bytes[BANK - 1], 0xff);
});

test("a save fails if an erase, a word or the checksum reports a failure, or does not read back", () => {
  for (const how of [FLAWS.doneButReportedFailed, FLAWS.worn]) {
    for (const [kind, offset] of [
      ["erase", 0],
      ["program", 12],
      ["program", 0],
    ]) {
      const chip = metered(PPM, {}, { flash: flashOf([0x55], []) });
      const hits = flaw(chip.board.flash, how, (operation) => operation.kind === kind && operation.offset === offset);
      assert.throws(() => save(chip), /did not finish saving/, `${how.name}, ${kind} at ${offset}`);
      assert.is(hits.length, 1);
    }
  }
});

test("no step of a save reads more than 128 bytes of flash, unless it erases", () => {
  const steps = [];
  const onTimer = (real, timer) => steps.push(0) && real(timer);
  const flashRead = (real, offset, into, length) => {
    if (steps.length > 0) steps[steps.length - 1] += length;
    real(offset, into, length);
  };
  const chip = metered(PPM, {}, { load: spying({ onTimer, flashRead }) });
  save(chip);
  save(chip);
  assert.is(Math.max(...steps), 128);
});

test("a save checks the old record's block 32 bytes at a step", () => {
  const steps = [];
  const onTimer = (real, timer) => steps.push(0) && real(timer);
  const flashRead = (real, offset, into, length) => {
    if (steps.length > 0 && offset >= 12 && offset < RECORD_BYTES) steps[steps.length - 1] += length;
    real(offset, into, length);
  };
  save(metered(PPM, {}, { flash: flashOf(record(1, 768), []), load: spying({ onTimer, flashRead }) }));
  assert.is(Math.max(...steps), 32);
});

test("the first save after a start spares the newer record, in whichever bank that is", () => {
  for (const newer of [0, 1]) {
    const banks = [0, 1].map((bank) => record(bank === newer ? 5 : 4, 0));
    const chip = metered(PPM, {}, { flash: flashOf(...banks) });
    save(chip);
    assert.is(toHex(chip.board.flash.read(newer * BANK, 12)), toHex(banks[newer]));
  }
});

test("an intact record that is shorter than the chip's memory gives none of its settings", () => {
  const { get } = metered(PPM, {}, { flash: flashOf(record(1, 400, 0x301, 0x11), []) });
  assert.equal(get("CONFIG MASK1 SAMPLES", { raw: true }), [0, 0, 540]);
});

test("an intact record that is longer than the chip's memory is not loaded over it", () => {
  let longestRead = 0;
  const flashRead = (real, offset, into, length) => {
    longestRead = Math.max(longestRead, length);
    real(offset, into, length);
  };
  const { get } = metered(PPM, {}, { flash: flashOf(record(1, 772, 0x301, 0x11), []), load: spying({ flashRead }) });
  assert.equal(get("CONFIG MASK1 SAMPLES", { raw: true }), [0, 0, 540]);
  assert.ok(longestRead <= 768, `a read of ${longestRead} bytes`);
});

test.run();
