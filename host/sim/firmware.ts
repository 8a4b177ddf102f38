/** WebAssembly modules: finding one in flash, loading it, and placing its traps in the source. */
import { instantiateSync } from "@assemblyscript/loader";
import { decodedMappings, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { closest, distance } from "fastest-levenshtein";
import { sameBytes } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";
import { HAL } from "../lib/hal-spec.js";
import { Aborted } from "./abort.js";
import { refuelled, withFuel } from "./fuel.js";
import { instructionsOf, type Patched, PREAMBLE } from "./wasm-patch.js";

export interface Firmware {
  /** What messages call it. */
  readonly name: string;
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The text of its source map. Asked for only after a trap. */
  readonly sourceMap?: () => string | undefined;
  /** Bundled modules run exactly as built. Any other gets a count of its loops, so that an endless one is stopped. */
  readonly isBundled?: boolean;
}

export type WasmFunction = (...args: number[]) => unknown;

export interface Instance {
  readonly memory: WebAssembly.Memory;
  /** The exported functions. */
  readonly handlers: Readonly<Partial<Record<string, WasmFunction>>>;
}

/** Makes an instance. Recorders and checked builds wrap `instantiate`. */
export type Loader = (firmware: Firmware, hal: Readonly<Record<string, WasmFunction>>) => Instance;

const MAX_TYPOS = 2;
const LAST_SECTION_ID = 13;
const MAX_MODULES_KEPT = 16;
export const MEMORY_GROW = 0x40;

interface Compiled {
  readonly bytes: Uint8Array;
  readonly module: WebAssembly.Module;
  fuelled?: Patched & { readonly module: WebAssembly.Module };
}

/** Boards reboot thousands of times in a power-cut sweep, so recent modules stay compiled. */
const recent: Compiled[] = [];

function compile(firmware: Firmware): Compiled {
  const known = recent.find((entry) => sameBytes(entry.bytes, firmware.bytes));
  if (known) return known;
  const module = refusing(firmware, () => new WebAssembly.Module(firmware.bytes));
  const exported = WebAssembly.Module.exports(module).map(({ kind, name }) => `${kind} ${name}`);
  if (!exported.includes("memory memory") || !exported.includes("function onStart")) {
    throw new FerruleError(`${firmware.name} is not firmware: it must export "memory" and "onStart"`);
  }
  if (recent.unshift({ bytes: firmware.bytes, module }) > MAX_MODULES_KEPT) recent.pop();
  return recent[0];
}

function fuelled(firmware: Firmware): NonNullable<Compiled["fuelled"]> {
  const compiled = compile(firmware);
  compiled.fuelled ??= refusing(firmware, () => {
    const patched = withFuel(firmware.bytes);
    return { ...patched, module: new WebAssembly.Module(patched.bytes) };
  });
  return compiled.fuelled;
}

function refusing<T>(firmware: Firmware, attempt: () => T): T {
  try {
    return attempt();
  } catch (error) {
    const reason = (error as Error).message.replace("WebAssembly.Module(): ", "");
    throw new FerruleError(`${firmware.name} is not a valid WebAssembly 1.0 module: ${reason}`);
  }
}

/** Compiles a module, and throws unless it has the shape of firmware. */
export function compileFirmware(firmware: Firmware): WebAssembly.Module {
  return compile(firmware).module;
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

/** A warning for each export that looks like a handler and is none. */
export function misspeltHandlers(firmware: Firmware): string[] {
  if (firmware.isBundled) return [];
  const handlers = HAL.handlers.map(({ name }) => name);
  return WebAssembly.Module.exports(compileFirmware(firmware)).flatMap(({ kind, name }) => {
    if (kind !== "function" || handlers.includes(name)) return [];
    const nearest = closest(name, handlers);
    const isNear = distance(name.toLowerCase(), nearest.toLowerCase()) <= MAX_TYPOS;
    if (!isNear && !/^on[A-Z_]/.test(name)) return [];
    return [`${firmware.name} exports ${name}, which is no handler and is never called; did you mean ${nearest}?`];
  });
}

export const instantiate: Loader = (firmware, hal) => {
  const module = compileFirmware(firmware);
  for (const { kind, module: from, name } of WebAssembly.Module.imports(module)) {
    // The debug build imports env.abort, as does one with the compiler's default flags.
    const isKnown = from === "hal" ? Object.hasOwn(hal, name) : from === "env" && name === "abort";
    if (isKnown && kind === "function") continue;
    throw new FerruleError(`${firmware.name} imports ${from}.${name}, which is not in the HAL`);
  }
  let memory: WebAssembly.Memory | undefined;
  const abort = (message: number, file: number, line: number): never => {
    throw new Aborted(memory, message, file, line);
  };
  const runnable = firmware.isBundled ? module : fuelled(firmware).module;
  // The raw exports: the loader's own wrap each call in a closure that static firmware has no use for.
  const { exports } = instantiateSync(runnable, { hal, env: { abort } }).instance;
  memory = exports.memory as WebAssembly.Memory;
  const handlers = Object.entries(exports)
    .filter((entry): entry is [string, WasmFunction] => typeof entry[1] === "function")
    .map(([name, handler]) => [name, firmware.isBundled ? handler : refuelled(handler, exports)]);
  return { memory, handlers: Object.fromEntries(handlers) };
};

/** asconfig.json has every module state its static data. That is not all the memory of one with an allocator. */
function hasHeap(module: WebAssembly.Module): boolean {
  const bytes = recent.find((entry) => entry.module === module)?.bytes;
  if (!bytes || !WebAssembly.Module.exports(module).some(({ name }) => name === "__heap_base")) return false;
  return [...instructionsOf(bytes)].some(({ opcode }) => opcode === MEMORY_GROW);
}

/** How much linear memory a module uses: what its `memoryBytes` export says, or else all that it asks for. */
export function staticMemoryBytes(module: WebAssembly.Module): number {
  const imports: Record<string, Record<string, () => number>> = {};
  for (const entry of WebAssembly.Module.imports(module)) {
    imports[entry.module] = { ...imports[entry.module], [entry.name]: () => 0 };
  }
  const { memoryBytes, memory } = new WebAssembly.Instance(module, imports).exports;
  if (typeof memoryBytes === "function" && !hasHeap(module)) return memoryBytes();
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

/** Looks up the line of the instruction at an offset in the module. Lines of libraries are passed over. */
export function sourceLines(firmware: Firmware): (offset: number) => string | undefined {
  try {
    const map = new TraceMap(firmware.sourceMap?.() ?? "");
    decodedMappings(map);
    const lineAt = (offset: number): string | undefined => {
      const { source, line } = originalPositionFor(map, { line: 1, column: offset });
      if (!source || source.includes("~lib/")) return undefined;
      return `${source.replace(/^.*?(?=assembly\/)|^\.\/[^/]+\//, "")}:${line}`;
    };
    // A call whose result is dropped has no position of its own; its last argument has.
    return (offset) => lineAt(offset) ?? lineAt(offset - 1);
  } catch {
    // A missing or damaged source map must not hide the trap itself.
    return () => undefined;
  }
}

/** Where in the firmware an error arose: a source line if there is a source map, or else a module offset. */
export function locate(error: Error, firmware: Firmware): string | undefined {
  const stated = error instanceof Aborted ? error.place : undefined;
  if (stated && !stated.startsWith("~lib/")) return stated;
  const offsets = [...(error.stack ?? "").matchAll(/wasm-function\[\d+\]:(0x[0-9a-f]+)/g)].map(([, offset]) =>
    firmware.isBundled ? Number(offset) : fuelled(firmware).originalOffset(Number(offset)),
  );
  if (offsets.length === 0) return stated;
  return offsets.map(sourceLines(firmware)).find(Boolean) ?? stated ?? `module offset 0x${offsets[0].toString(16)}`;
}
