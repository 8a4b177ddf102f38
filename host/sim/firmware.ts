/** WebAssembly modules: finding one in flash, loading it, and placing its traps in the source. */
import { instantiateSync } from "@assemblyscript/loader";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { sameBytes } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";

export interface Firmware {
  /** What messages call it. */
  readonly name: string;
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The text of its source map. Asked for only after a trap. */
  readonly sourceMap?: () => string | undefined;
}

export type WasmFunction = (...args: number[]) => unknown;

export interface Instance {
  readonly memory: WebAssembly.Memory;
  /** The exported functions. */
  readonly handlers: Readonly<Partial<Record<string, WasmFunction>>>;
}

/** Makes an instance. Recorders and checked builds wrap `instantiate`. */
export type Loader = (firmware: Firmware, hal: Readonly<Record<string, WasmFunction>>) => Instance;

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 0x01, 0x00, 0x00, 0x00];
const LAST_SECTION_ID = 13;
const MOST_MODULES_KEPT = 16;

/** Boards reboot thousands of times in a power-cut sweep, so recent modules stay compiled. */
const compiled: { bytes: Uint8Array; module: WebAssembly.Module }[] = [];

function compile(firmware: Firmware): WebAssembly.Module {
  const known = compiled.find((entry) => sameBytes(entry.bytes, firmware.bytes));
  if (known) return known.module;
  try {
    const module = new WebAssembly.Module(firmware.bytes);
    if (compiled.unshift({ bytes: firmware.bytes, module }) > MOST_MODULES_KEPT) compiled.pop();
    return module;
  } catch (error) {
    const reason = (error as Error).message.replace("WebAssembly.Module(): ", "");
    throw new FerruleError(`${firmware.name} is not a valid WebAssembly module: ${reason}`);
  }
}

/** Compiles a module, and throws unless it has the shape of firmware. */
export function compileFirmware(firmware: Firmware): WebAssembly.Module {
  const module = compile(firmware);
  const exported = WebAssembly.Module.exports(module).map(({ kind, name }) => `${kind} ${name}`);
  if (!exported.includes("memory memory") || !exported.includes("function onStart")) {
    throw new FerruleError(`${firmware.name} is not firmware: it must export "memory" and "onStart"`);
  }
  return module;
}

/** Why a module could not run, as far as that shows without a board. */
export function instantiationProblem(firmware: Firmware): string | undefined {
  try {
    compileFirmware(firmware);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

export const instantiate: Loader = (firmware, hal) => {
  const module = compileFirmware(firmware);
  for (const entry of WebAssembly.Module.imports(module)) {
    // The loader supplies env.abort, which a module built with default flags imports.
    if (entry.module === "hal" ? Object.hasOwn(hal, entry.name) : entry.module === "env" && entry.name === "abort")
      continue;
    throw new FerruleError(`${firmware.name} imports ${entry.module}.${entry.name}, which is not in the HAL`);
  }
  // The raw exports: the loader's own wrap each call in a closure that static firmware has no use for.
  const { exports } = instantiateSync(module, { hal }).instance;
  const functions = Object.entries(exports).filter(([, value]) => typeof value === "function");
  return {
    memory: exports.memory as WebAssembly.Memory,
    handlers: Object.fromEntries(functions) as Instance["handlers"],
  };
};

/** How much linear memory a module uses: what its `memoryBytes` export says, or else all that it asks for. */
export function staticMemoryBytes(module: WebAssembly.Module): number {
  const imports: Record<string, Record<string, () => number>> = {};
  for (const entry of WebAssembly.Module.imports(module)) {
    imports[entry.module] = { ...imports[entry.module], [entry.name]: () => 0 };
  }
  const { memoryBytes, memory } = new WebAssembly.Instance(module, imports).exports;
  if (typeof memoryBytes === "function") return memoryBytes();
  return memory instanceof WebAssembly.Memory ? memory.buffer.byteLength : 0;
}

/**
 * The module that starts `image`, or undefined if other code is there. A module does not state its length, so it ends
 * where its chain of sections does: at erased flash or at zero padding.
 */
export function moduleAt(image: Uint8Array): Uint8Array<ArrayBuffer> | undefined {
  if (!sameBytes(image.subarray(0, PREAMBLE.length), PREAMBLE)) return undefined;
  let end = PREAMBLE.length;
  while (end < image.length && image[end] <= LAST_SECTION_ID) {
    let at = end + 1;
    let size = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      size += (image[at] & 0x7f) * 2 ** shift;
      if (!(image[at++] & 0x80)) break;
    }
    if (size === 0 || at + size > image.length) break;
    end = at + size;
  }
  return new Uint8Array(image.subarray(0, end));
}

/** Where in the firmware an error arose: a source line if there is a source map, or else a module offset. */
export function locate(error: Error, firmware: Firmware): string | undefined {
  const offsets = [...(error.stack ?? "").matchAll(/wasm-function\[\d+\]:(0x[0-9a-f]+)/g)].map((match) => match[1]);
  if (offsets.length === 0) return undefined;
  try {
    const map = new TraceMap(firmware.sourceMap?.() ?? "");
    for (const offset of offsets) {
      const { source, line } = originalPositionFor(map, { line: 1, column: Number(offset) });
      if (source && !source.includes("~lib/")) return `${source.replace(/^.*?(?=assembly\/)/, "")}:${line}`;
    }
  } catch {
    // A missing or damaged source map must not hide the trap itself.
  }
  return `module offset ${offsets[0]}`;
}
