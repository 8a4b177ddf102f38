import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromHex } from "#host/lib/bytes.js";
import { Flash } from "#host/sim/flash.js";
import { PowerCut } from "#host/sim/stops.js";
import { probe } from "../support/wasm.js";

const [AREA, BANK] = [1024, 2048];

function store(seed = 1) {
  const flash = new Flash({ size: 5120, pageSize: 1024, programUnit: 2 }, new Uint8Array(5120).fill(0xff), seed);
  const module = probe("flash-record", {
    flashRead: (offset, into, length) => module.bytes.set(flash.read(offset, length), into),
    flashErase: (offset) => flash.erase(offset),
    flashProgram: (offset, data, length) => flash.program(offset, module.bytes.subarray(data, data + length)),
  });
  const block = module.blockAddress();
  const save = (text, version = 1) => {
    module.bytes.set(Buffer.from(text), block);
    return module.saveRecord(AREA, BANK, version, block, text.length) === 1;
  };
  const load = (version = 1, capacity = 2048) => {
    module.bytes.fill(0, block, block + 2048);
    const length = module.loadRecord(AREA, BANK, version, block, capacity);
    return length < 0 ? undefined : Buffer.from(module.bytes.subarray(block, block + length)).toString();
  };
  return { flash, save, load };
}

test("a bank has the stated layout", () => {
  const { flash, save } = store();
  save("hello", 7);
  const body = fromHex("00 00 00 00 07 00 05 00 68 65 6C 6C 6F FF FF FF");
  assert.equal(flash.read(AREA + 4, 16), body);
  assert.is(Buffer.from(flash.read(AREA, 4)).readUInt32LE(), crc32(body));
});

test("the newest block loads, at any length that fits", () => {
  const { save, load } = store();
  assert.is(load(), undefined);
  for (const text of ["a", "", "abcd", "x".repeat(BANK - 12), "abcdef"]) {
    assert.ok(save(text));
    assert.is(load(), text);
  }
  assert.not(save("x".repeat(BANK - 11)));
  assert.is(load(), "abcdef");
});

test("a block of another version, or too long for the reader, does not load", () => {
  const { save, load } = store();
  save("one", 1);
  save("two", 2);
  assert.equal([load(1), load(2, 2), load(2, 3)], [undefined, undefined, "two"]);
});

test("a cut or a failure at any operation leaves the old block or the new one, and the next save works", () => {
  const faults = [(at) => ({ cutAt: at }), (at) => ({ cutAt: at, cutInside: true }), (at) => ({ failAt: at })];
  for (const fault of faults) {
    for (let seed = 1; seed <= 10; seed++) {
      for (let at = 1; at <= 7; at++) {
        const { flash, save, load } = store(seed);
        save("older".repeat(300));
        save("old");
        flash.setFaults(fault(at));
        try {
          assert.not(save("brandnew"));
        } catch (error) {
          if (!(error instanceof PowerCut)) throw error;
        }
        assert.ok(["old", "brandnew"].includes(load()), `seed ${seed}, ${JSON.stringify(fault(at))}`);
        flash.setFaults({});
        assert.ok(save("next"));
        assert.is(load(), "next");
      }
    }
  }
});

test.run();
