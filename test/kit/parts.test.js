/** The generic parts, against the dialogues in their chips' data sheets. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { partTypesOf } from "#host/devices/index.js";
import { fromHex, toHex } from "#host/lib/bytes.js";
import { Board } from "#host/sim/board.js";
import { parseBoardFile } from "#host/sim/board-file.js";
import { fromWat } from "../support/wasm.js";

const firmware = await fromWat('(module (memory (export "memory") 1) (func (export "onStart")))');

function boardWith(parts) {
  const file = {
    format: 1,
    name: "b",
    firmware: { module: "m" },
    uart: { baud: 9600 },
    pins: { cs: 3 },
    inputs: { level: { default: 0 }, health: { choices: ["ok", "dead"], default: "ok" } },
    parts,
  };
  const kit = { definition: parseBoardFile(JSON.stringify(file), "b.json"), firmware };
  const board = new Board(kit, partTypesOf(kit));
  board.powerOn();
  const { mcu } = board;
  return Object.assign(board, {
    /** What was read, or null if the chip did not acknowledge. */
    i2c(address, hex, count = 0) {
      const into = new Uint8Array(count);
      return mcu.i2c.transfer(address, fromHex(hex), into) ? toHex(into) : null;
    },
    /** What came after the bytes that were sent. */
    spi(hex, count = 0) {
      const into = new Uint8Array(fromHex(hex).length + count);
      for (const level of [true, false]) mcu.pins.write(3, level);
      mcu.spi.transfer(fromHex(hex), into);
      mcu.pins.write(3, true);
      return toHex(into.subarray(into.length - count));
    },
    cycle() {
      board.powerOff();
      board.powerOn();
    },
  });
}

test("a register file gives constants and clipped readings in a burst, and keeps only writable bytes until power-off", () => {
  const registers = {
    id: { at: "0x0f", value: "0x33" },
    control: { at: "0x10", value: 7, writable: true },
    out: { at: "0x11", bytes: 2, input: "level", countsPerUnit: 10, signed: true },
  };
  const board = boardWith({
    chip: { type: "i2c-registers", address: "0x19", byteOrder: "little", health: "health", registers },
  });
  board.set("level", -0.2);
  assert.is(board.i2c(0x19, "0e", 5), "003307feff");
  board.set("level", 5000);
  board.i2c(0x19, "0f 01 02");
  assert.is(board.i2c(0x19, "0f", 4), "3302ff7f");
  board.reset();
  assert.is(board.i2c(0x19, "10", 1), "02");
  board.cycle();
  assert.is(board.i2c(0x19, "10", 1), "07");
  board.set("health", "dead");
  assert.is(board.i2c(0x19, "10", 1), null);
});

test("with 16-bit registers it is an LM75: nine bits on the left, and a pointer that stays", () => {
  const registers = {
    temperature: { at: 0, input: "level", countsPerUnit: 2, signed: true, shift: 7 },
    hysteresis: { at: 2, value: "0x4b00", writable: true },
  };
  const board = boardWith({ chip: { type: "i2c-registers", address: "0x48", registerBytes: 2, registers } });
  const readings = [125, 0.5, -0.5, -25, -55].map((degrees) => {
    board.set("level", degrees);
    return board.i2c(0x48, "", 2);
  });
  assert.equal(readings, ["7d00", "0080", "ff80", "e700", "c900"]);
  assert.equal([board.i2c(0x48, "02", 2), board.i2c(0x48, "", 2)], ["4b00", "4b00"]);
});

test("an EEPROM wraps a write within its page, is deaf for 5 ms, and reads on round its end", () => {
  const board = boardWith({
    rom: { type: "i2c-eeprom", size: 4096, pageSize: 32, factory: [{ offset: 4095, hex: "aa" }] },
  });
  board.i2c(0x50, "00 1e 01 02 03");
  board.clock.advance(4.9);
  assert.is(board.i2c(0x50, ""), null);
  board.clock.advance(0.2);
  board.cycle();
  assert.equal(
    [board.i2c(0x50, "00 1e", 3), board.i2c(0x50, "0f ff", 2), board.i2c(0x50, "", 1)],
    ["0102ff", "aa03", "ff"],
  );
});

test("a small EEPROM takes the block from its I2C address, and a repeated start drops a write", () => {
  const board = boardWith({ rom: { type: "i2c-eeprom", size: 1024, pageSize: 16, writeMs: 0 } });
  board.i2c(0x52, "10 5a");
  board.i2c(0x50, "10 11", 1);
  assert.equal(
    [0x50, 0x52, 0x54].map((address) => board.i2c(address, "10", 1)),
    ["ff", "5a", null],
  );
});

const FLASH = { store: { type: "spi-flash", select: "cs", size: "0x400000" } };

test("an SPI flash programs only zeros, within a page, after a write enable, and erases by the sector", () => {
  const board = boardWith(FLASH);
  const write = (command, ms) => {
    board.spi("06");
    board.spi(command);
    board.clock.advance(ms);
  };
  assert.equal(
    [board.spi("9f", 3), board.spi("05", 1), board.spi("06"), board.spi("05", 1)],
    ["ef4016", "00", "", "02"],
  );
  write("02 00 10 ff f0 12", 0.6);
  assert.is(board.spi("05", 1), "03");
  board.clock.advance(0.2);
  write("02 00 10 ff 3c", 1);
  write("02 00 0f ff 77", 1);
  assert.equal(
    [board.spi("05", 1), board.spi("03 00 10 ff", 2), board.spi("0b 00 0f ff 00", 2)],
    ["00", "30ff", "7712"],
  );
  write("20 00 1a bc", 46);
  assert.is(board.spi("03 00 0f ff", 2), "77ff");
  write("c7", 64 * 150 + 1);
  assert.equal([board.spi("03 00 0f ff", 1), board.warnings.size], ["ff", 0]);
});

test("an SPI flash says why it ignores a command", () => {
  const board = boardWith(FLASH);
  for (const command of ["02 00 00 00 00", "06", "20 00 00 00", "06", "4b"]) board.spi(command);
  board.clock.advance(50);
  board.spi("b9");
  assert.equal(
    [board.spi("9f", 1), board.spi("ab"), board.spi("9f", 1), board.spi("03 00 00 00", 1)],
    ["ff", "", "ef", "ff"],
  );
  assert.equal(
    [...board.warnings.values()].map((text) => text.replace("the SPI flash on cs ignores the command ", "")),
    [
      "02: no write enable (06) came before it",
      "06: it is still busy",
      "4b: the model does not have it",
      "9f: it is powered down",
    ],
  );
});

test("a power cut tears a write under way, a reset lets it finish, and neither lets a later one happen", () => {
  const pageAfter = (stop, aheadMs) => {
    const board = boardWith(FLASH);
    board.mcu.lead.spend(aheadMs * 1e6);
    board.spi("06");
    board.spi(`02 00 00 00 ${"00".repeat(256)}`);
    board.clock.advance(0.35);
    board[stop]();
    board.clock.advance(5);
    return board.spi("03 00 00 00", 256);
  };
  const ones = [...fromHex(pageAfter("cycle", 0))].flatMap((byte) => byte.toString(2).match(/1/g) ?? []).length;
  assert.ok(ones > 900 && ones < 1150, String(ones));
  assert.is(pageAfter("reset", 0), "00".repeat(256));
  for (const stop of ["cycle", "reset"]) assert.is(pageAfter(stop, 1), "ff".repeat(256));
});

test("a part that cannot be is refused by its name", () => {
  const rom = { type: "i2c-eeprom", size: 512, pageSize: 16 };
  const file = (registers) => ({ type: "i2c-registers", address: 0x51, registers });
  for (const [parts, message] of [
    [{ a: rom, b: file({}) }, /part b: another part has the I2C address 0x51/],
    [{ a: { ...rom, address: "0xa0" } }, /part a: address: give the 7-bit address/],
    [{ a: { ...rom, size: 500 } }, /part a: size: give a power of two/],
    [{ a: { ...rom, factory: [{ offset: 511, hex: "0102" }] } }, /does not fit/],
    [{ a: file({ x: { at: 0, bytes: 2 }, y: { at: 1 } }) }, /registers.y: it overlaps x/],
    [{ a: file({ x: { at: 0, bytes: 2 ** 32 } }) }, /registers.x.bytes: Too big/],
    [{ a: file({ x: { at: 0, value: 256 } }) }, /needs more than 8 bits/],
    [{ a: file({ x: { at: 0, input: "levl" } }) }, /part a: unknown input "levl"; did you mean "level"/],
  ]) {
    assert.throws(() => boardWith(parts), message);
  }
});

test.run();
