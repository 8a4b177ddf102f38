/** Runs wabt's wasm2c, and fits its output to a memory whose size is known when it is compiled. */
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { Firmware } from "../sim/firmware.js";
import { runTool, withScratch } from "./tools.js";

const WASM2C = join(dirname(createRequire(import.meta.url).resolve("wabt")), "bin", "wasm2c");

/** For example `i32_load8_u_default32(&instance->w2c_memory, (u64)(var_i0) + 4u`. */
const ACCESS =
  /\b([if](32|64)_(?:load|store)(\d*)(?:_[su])?)_default32\((&instance->\w+), \(u64\)\((\w+)\)(?: \+ (\d+)u?)?(?=[,)])/g;

/**
 * wasm2c checks each access in 64 bits against a size in RAM. The same check by `wasm_rt_checked` is one comparison
 * with a constant. An access that this misses keeps wasm2c's own check.
 */
function withConstantBounds(source: string): string {
  return source.replace(ACCESS, (_, operation, typeBits, bits, memory, address, offset = 0) => {
    return `${operation}_unchecked(${memory}, wasm_rt_checked(${address}, ${offset}u, ${(bits || typeBits) / 8})`;
  });
}

/** With no function visible outside, the compiler sees that there is one instance, and drops unused exports. */
function withStaticFunctions(header: string): string {
  return header.replace(/^(?=\w+\*? (?:w2c|wasm2c)_\w+\()/gm, "static inline ");
}

/** The module as C, header included, for a file that includes it. */
export function translate(firmware: Firmware): Promise<string> {
  return withScratch(async (folder) => {
    writeFileSync(join(folder, "module.wasm"), firmware.bytes);
    await runTool(process.execPath, [WASM2C, "module.wasm", "--module-name=module", "-o", "wasm2c.c"], folder);
    const [header, source] = ["wasm2c.h", "wasm2c.c"].map((file) => readFileSync(join(folder, file), "utf8"));
    return withConstantBounds(source).replace('#include "wasm2c.h"', () => withStaticFunctions(header));
  });
}
