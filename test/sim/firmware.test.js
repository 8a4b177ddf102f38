import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundledModules, readFirmware } from "#host/files/boards.js";
import { concat, toHex } from "#host/lib/bytes.js";
import { moduleAt } from "#host/sim/firmware.js";
import { withFuel } from "#host/sim/fuel.js";
import { bindHal } from "#host/sim/hal.js";
import { bench } from "../support/board.js";
import { ROOT } from "../support/shared.js";
import { fromWat } from "../support/wasm.js";

const faulty = () => bench(join(ROOT, "test/sim/faulty.json"));
const lineOf = (mark) =>
  1 +
  readFileSync(join(ROOT, "test/sim/faulty.probe.ts"), "utf8")
    .split("\n")
    .findIndex((line) => line.endsWith(mark));

test("the simulator binds exactly the functions of hal.ts, with as many arguments", () => {
  const declared = [
    ...readFileSync(join(ROOT, "assembly/hal.ts"), "utf8").matchAll(/declare function (\w+)\(([^)]*)\)/g),
  ];
  assert.equal(
    Object.fromEntries(
      Object.entries(bindHal(bench("mls160a").board.mcu)).map(([name, bound]) => [name, bound.length]),
    ),
    Object.fromEntries(declared.map(([, name, parameters]) => [name, parameters.split(":").length - 1])),
  );
});

test("a trap, a misuse of the HAL and an endless loop are reported with handler, time and source line", () => {
  const cases = [
    ["01", "// trap", "unreachable"],
    ["02", "// misuse", "erase .* not aligned"],
    ["03", "// spin", "it seems to loop for ever"],
  ];
  for (const [byte, mark, reason] of cases) {
    const expected = `faulty.wasm stopped in onUartByte at 0.082 ms \\(test/sim/faulty.probe.ts:${lineOf(mark)}\\): ${reason}`;
    assert.throws(() => faulty().exchange(byte), new RegExp(expected));
  }
});

test("a timer that is always due cannot stop the clock", () => {
  assert.throws(() => faulty().exchange("04"), /stopped in onTimer .* no time passes/);
});

test("the UART holds firmware to the rules of DMA", () => {
  assert.is(faulty().exchange("05"), "00000000");
  assert.throws(() => faulty().exchange("0505"), /uartWrite before onUartSent/);
  assert.throws(() => faulty().exchange("06"), /buffer given to uartWrite changed/);
});

test("after a fault the board is halted until it is reset", () => {
  const { board, exchange } = faulty();
  const faults = [];
  board.faulted.on((fault) => faults.push(fault));
  assert.equal([exchange("0105"), faults.length], ["", 1]);
  board.reset();
  assert.is(exchange("05"), "00000000");
});

test("a module that is not firmware is refused with the reason", async () => {
  const shape = '(memory (export "memory") 1) (func (export "onStart"))';
  const cases = [
    [{ name: "x", bytes: Uint8Array.of(1, 2, 3) }, /x is not a valid WebAssembly/],
    [await fromWat("(module)"), /must export "memory" and "onStart"/],
    [await fromWat(`(module (import "hal" "fly" (func)) ${shape})`), /imports hal.fly, which is not in the HAL/],
    [await fromWat(`(module ${shape} (func (drop (v128.const i32x4 0 0 0 0))))`), /uses SIMD/],
    [await fromWat(`(module ${shape} (func $spin (loop (br 0))) (start $spin))`), /stopped in its start function/],
  ];
  for (const [firmware, reason] of cases) assert.throws(() => bench("mls160a", { firmware }), reason);
});

test("every bundled module stays valid with its loops counted, and is found whole in flash", () => {
  for (const { bytes } of bundledModules().map((name) => readFirmware(name))) {
    assert.ok(WebAssembly.validate(withFuel(bytes).bytes));
    for (const padding of [[], [0xff, 0xff], [0, 0, 0]])
      assert.is(toHex(moduleAt(concat(bytes, padding))), toHex(bytes));
  }
  assert.is(moduleAt(Uint8Array.of(0x00, 0x50, 0x00, 0x20, 0x01, 0x14, 0x00, 0x08)), undefined);
});

test.run();
