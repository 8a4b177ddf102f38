import { register } from "tsx/esm/api";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromWat } from "../support/wasm.js";

register();
const { checkModule } = await import("../../scripts/module-checks.ts");

const BUDGET = { codeBytes: 200, ramBytes: 100 };
async function problems(extra, memoryBytes = 100) {
  const footprint = `(func (export "memoryBytes") (result i32) (i32.const ${memoryBytes}))`;
  const { bytes } = await fromWat(`(module ${extra} (memory (export "memory") 1) ${footprint})`);
  return (await checkModule(bytes, BUDGET)).join("; ");
}

test("a module within the rules passes", async () => {
  assert.is(await problems('(import "hal" "nowUs" (func (result i32)))'), "");
});

test("each rule fails the module that breaks it", async () => {
  assert.match(await problems('(import "env" "abort" (func))'), "imports env.abort");
  assert.match(await problems("(func (drop (memory.grow (i32.const 1))))"), "uses memory.grow");
  assert.match(await problems("(func (drop (memory.size)))"), "uses memory.size");
  assert.match(await problems("(func (drop (i32.extend8_s (i32.const 1))))"), "not WebAssembly 1.0");
  assert.match(await problems("(func (memory.fill (i32.const 0) (i32.const 0) (i32.const 0)))"), "not WebAssembly 1.0");
  assert.match(await problems("(func (drop (v128.const i32x4 0 0 0 0)))"), "not WebAssembly 1.0");
  assert.match(await problems(`(func ${"(nop)".repeat(200)})`), "its budget is 200");
  assert.match(await problems("", 101), "needs 101 bytes of RAM");
});

test.run();
