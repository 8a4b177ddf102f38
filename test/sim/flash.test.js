import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { Flash } from "#host/sim/flash.js";
import { PowerCut } from "#host/sim/stops.js";

const GEOMETRY = {
  size: 48,
  pageSize: 16,
  programUnit: 2,
  regions: { boot: { offset: 32, size: 16, readOnly: true } },
};
const chip = (fill = 0xff, seed = 1) => new Flash(GEOMETRY, new Uint8Array(48).fill(fill), seed);

test("a written unit takes only zeros until its page is erased", () => {
  const flash = chip();
  flash.program(14, Uint8Array.of(0x12, 0xff, 0x34, 0x56));
  assert.throws(() => flash.program(14, Uint8Array.of(0x12, 0x00)), /0x0000000e, which is not erased/);
  flash.program(14, Uint8Array.of(0, 0));
  assert.is(toHex(flash.read(14, 4)), "00003456");
  flash.erase(0);
  assert.is(toHex(flash.read(14, 4)), "ffff3456");
});

test("misaligned, outside and read-only accesses are refused and change nothing", () => {
  const flash = chip();
  assert.throws(() => flash.program(1, new Uint8Array(2)), /not aligned to 2/);
  assert.throws(() => flash.program(0, new Uint8Array(3)), /not aligned to 2/);
  assert.throws(() => flash.erase(8), /not aligned to 16/);
  assert.throws(() => flash.erase(48), /past the end/);
  assert.throws(() => flash.program(30, new Uint8Array(4)), /read-only region "boot"/);
  assert.is(toHex(flash.bytes), "ff".repeat(48));
});

test("a cut before an operation changes nothing; a cut inside tears a unit or half-erases a page", () => {
  const cut = (flash, cutInside, operate) => {
    flash.setFaults({ cutAt: 1, cutInside });
    assert.throws(
      () => operate(flash),
      (error) => error instanceof PowerCut,
    );
    return toHex(flash.read(0, 16));
  };
  const program = (flash) => flash.program(0, new Uint8Array(16));
  assert.is(cut(chip(), false, program), "ff".repeat(16));
  for (const seed of [1, 2, 3]) {
    assert.match(cut(chip(0xff, seed), true, program), /^(0000)*(?!0000|ffff)....(ffff)*$/);
    assert.not.match(
      cut(chip(0, seed), true, (flash) => flash.erase(0)),
      /^(0+|f+)$/,
    );
  }
});

test.run();
