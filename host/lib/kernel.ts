/**
 * Loops that meet every sample or edge of a capture, from assembly/analyser/. They are no firmware. As JavaScript, they
 * and their warming up took a quarter of the time of a decode.
 */
import { fromHex } from "./bytes.js";
import { KERNELS } from "./generated/kernels.js";

const PAGE_BYTES = 0x10000;
const modules = new Map<string, WebAssembly.Module>();

/** A new instance. Its memory has at least `bytes`, and all of it is the caller's to lay out. */
export function loadKernel<Exports>(name: keyof typeof KERNELS, bytes: number): [Exports, ArrayBuffer] {
  const module = modules.get(name) ?? new WebAssembly.Module(fromHex(KERNELS[name]));
  modules.set(name, module);
  const { exports } = new WebAssembly.Instance(module);
  const memory = exports.memory as WebAssembly.Memory;
  memory.grow(Math.ceil(bytes / PAGE_BYTES));
  return [exports as Exports, memory.buffer];
}
