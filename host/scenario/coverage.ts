/** Counts how often each line of a firmware's source runs, by a counter in each straight run of its instructions. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { eachMapping, TraceMap } from "@jridgewell/trace-mapping";
import { PACKAGE_ROOT, pathOfFirmware } from "../files/boards.js";
import { noteInput } from "../files/guard.js";
import { sameBytes } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";
import { type Firmware, instantiate, type Loader, type WasmFunction } from "../sim/firmware.js";
import { refuelled, withFuel } from "../sim/fuel.js";
import { instructionsOf, leb, OP, patchModule } from "../sim/wasm-patch.js";

const I64 = { type: 0x7e, const: 0x42, add: 0x7c };
/** loop, if, else, end, br, br_if, br_table, return and unreachable; and the calls, which may not come back. */
const ENDS_A_RUN = new Set([0x03, 0x04, 0x05, 0x0b, 0x0c, 0x0d, 0x0e, 0x0f, 0x00, 0x10, 0x11]);
const COUNTER = "ferrule.count";

interface Line {
  readonly file: string;
  readonly line: number;
}

interface Run {
  /** The offset of its first instruction that has a line. */
  readonly at: number;
  readonly lines: Line[];
  count: number;
}

interface Counted {
  readonly name: string;
  readonly original: Uint8Array;
  /** With the counters, if it has a source map. */
  readonly module?: WebAssembly.Module;
  readonly runs: readonly Run[];
}

/** A source map names files from where the compiler ran, which it does not record: here, or at or above the module. */
function findSource(source: string, content: string | null | undefined, modulePath: string): string {
  const folders = [resolve(".")];
  for (let folder = dirname(resolve(modulePath)); ; folder = dirname(folder)) {
    folders.push(folder);
    if (folder === dirname(folder)) break;
  }
  const found = [...folders, PACKAGE_ROOT].map((folder) => resolve(folder, source)).filter(existsSync);
  const path = found.find((file) => readFileSync(file, "utf8") === content) ?? found[0] ?? resolve(source);
  noteInput(path, "a firmware's source");
  return relative(".", path);
}

/** By module offset. The compiler's library and installed packages are left out. */
function linesOf(firmware: Firmware): Map<number, Line> {
  const text = firmware.sourceMap?.();
  const lines = new Map<number, Line>();
  if (text === undefined) return lines;
  try {
    const map = new TraceMap({ ...JSON.parse(text), sourceRoot: undefined });
    const files = new Map<string, string>();
    for (const [i, source] of map.resolvedSources.entries()) {
      if (!/~lib\/|node_modules\//.test(source))
        files.set(source, findSource(source, map.sourcesContent?.[i], pathOfFirmware(firmware)));
    }
    eachMapping(map, ({ source, originalLine, generatedColumn }) => {
      const file = files.get(source ?? "");
      if (file === undefined || originalLine === null) return;
      if (originalLine < 1) throw new RangeError("a line before the first");
      lines.set(generatedColumn, { file, line: originalLine });
    });
  } catch {
    // A damaged source map is reported as a missing one, and must not pass for a fault of the firmware.
    lines.clear();
  }
  return lines;
}

function withCounters(firmware: Firmware): Counted {
  const { name, bytes: original } = firmware;
  const lines = linesOf(firmware);
  if (lines.size === 0) return { name, original, runs: [] };
  const runs: Run[] = [];
  let open: Run | undefined;
  for (const { at, opcode } of instructionsOf(firmware.bytes)) {
    const line = lines.get(at);
    if (line) {
      if (!open) runs.push({ at, lines: [], count: 0 });
      open = runs[runs.length - 1];
      open.lines.push(line);
    }
    if (ENDS_A_RUN.has(opcode)) open = undefined;
  }
  const indices = new Map(runs.map(({ at }, i) => [at, i]));
  const { bytes } = patchModule(firmware.bytes, {
    globals: runs.map((_, i) => ({ name: COUNTER + i, type: I64.type, init: [I64.const, 0] })),
    prologue: () => [],
    replace({ at, bytes }, firstGlobal) {
      const index = indices.get(at);
      if (index === undefined) return undefined;
      const global = leb(firstGlobal + index);
      return [OP.globalGet, ...global, I64.const, 1, I64.add, OP.globalSet, ...global, ...bytes];
    },
  });
  return { name, original, runs, module: new WebAssembly.Module(withFuel(bytes).bytes) };
}

export class Coverage {
  private readonly modules: Counted[] = [];
  /** The instance that runs on each board, by that board's HAL. */
  private readonly running = new Map<object, { runs: readonly Run[]; exports: WebAssembly.Exports }>();

  /** Its traps have no place in the source, so a run that fails is to be made again without it. */
  readonly load: Loader = (firmware, hal) => {
    const { module, runs } = this.counted(firmware);
    if (!module) return instantiate(firmware, hal);
    const abort = (): never => {
      throw new FerruleError("aborted");
    };
    const { exports } = new WebAssembly.Instance(module, { hal, env: { abort } });
    this.collectFrom(hal);
    this.running.set(hal, { runs, exports });
    const handlers = Object.entries(exports).flatMap(([name, value]) =>
      typeof value === "function" ? [[name, refuelled(value as WasmFunction, exports)]] : [],
    );
    return { memory: exports.memory as WebAssembly.Memory, handlers: Object.fromEntries(handlers) };
  };

  /** The modules that ran, and have no usable source map. */
  get unmapped(): string[] {
    return [...new Set(this.modules.flatMap(({ name, module }) => (module ? [] : name)))];
  }

  /** Adds up the counts of the boards so far, which must not run any further. */
  collect(): void {
    for (const hal of this.running.keys()) this.collectFrom(hal);
  }

  /** By file and line. Within a module, a line counts as often as its busiest piece. */
  counts(): Map<string, Map<number, number>> {
    this.collect();
    const files = new Map<string, Map<number, number>>();
    for (const { runs } of this.modules) {
      const counted = new Set<string>();
      for (const { lines, count } of runs.toSorted((a, b) => b.count - a.count)) {
        for (const { file, line } of lines) {
          if (counted.has(`${line} ${file}`)) continue;
          counted.add(`${line} ${file}`);
          const counts = files.get(file) ?? new Map<number, number>();
          files.set(file, counts.set(line, (counts.get(line) ?? 0) + count));
        }
      }
    }
    return files;
  }

  private counted(firmware: Firmware): Counted {
    const known = this.modules.find(({ original }) => sameBytes(original, firmware.bytes));
    return known ?? this.modules[this.modules.push(withCounters(firmware)) - 1];
  }

  private collectFrom(hal: object): void {
    const { runs = [], exports = {} } = this.running.get(hal) ?? {};
    for (const [i, run] of runs.entries()) run.count += Number((exports[COUNTER + i] as WebAssembly.Global).value);
    this.running.delete(hal);
  }
}
