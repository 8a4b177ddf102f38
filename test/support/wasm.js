import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./shared.js";

/**
 * The exports of `test/FOLDER/NAME.probe.ts`, which the build compiles: an AssemblyScript file that lays part of a
 * firmware open to a test. `bytes` is its memory.
 */
export function probe(name, hal = {}) {
  const module = new WebAssembly.Module(readFileSync(probePath(name)));
  const { exports } = new WebAssembly.Instance(module, { hal });
  return { ...exports, bytes: new Uint8Array(exports.memory.buffer) };
}

export const probePath = (name) => join(ROOT, "build", "probes", `${name}.wasm`);

/** A firmware from WebAssembly text. */
export async function fromWat(text, name = "test.wasm") {
  const wabt = await (await import("wabt")).default();
  return { name, bytes: new Uint8Array(wabt.parseWat(name, text).toBinary({}).buffer) };
}
