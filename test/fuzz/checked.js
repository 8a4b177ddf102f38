/** Runs the builds of scripts/red-zones.ts with a check before every load, store and HAL call. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { FerruleError } from "#host/lib/errors.js";
import { compileFirmware, instantiate, locate } from "#host/sim/firmware.js";
import { leb, NO_RESULT, OP, patchModule } from "#host/sim/wasm-patch.js";
import { ROOT } from "../support/shared.js";

/** The byte at this distance from an address is 0 if the address lies in an object. */
const SHADOW = 0x10000;
const FIRST_STORE = 0x36;
const [I32, I64, F32, F64] = [0, 1, 2, 3];
/** For each opcode from i32.load on, the bytes that it touches; for each store, the type of its value. */
const WIDTHS = [4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4, 4, 8, 4, 8, 1, 2, 1, 2, 4];
const STORED = [I32, I64, F32, F64, I32, I32, I64, I64, I64];
const SHADOW_LOADS = { 1: 0x2d, 2: 0x2f, 4: 0x28, 8: 0x29 };
const I64_EQZ = 0x50;
const ZEROS = [
  [0x41, 0],
  [0x42, 0],
  [0x43, ...Array(4).fill(0)],
  [0x44, ...Array(8).fill(0)],
];
const ADDRESS = ZEROS.length;
const SCRATCH = [I32, I64, F32, F64, I32].map((type, i) => ({
  name: `scratch${i}`,
  type: 0x7f - type,
  init: ZEROS[type],
}));

function guard({ opcode, operand, bytes }, firstGlobal) {
  if (opcode < OP.firstLoad || opcode > OP.lastStore) return undefined;
  const [get, set] = [OP.globalGet, OP.globalSet].map((op) => (index) => [op, ...leb(firstGlobal + index)]);
  const width = WIDTHS[opcode - OP.firstLoad];
  const poison = [
    ...get(ADDRESS),
    SHADOW_LOADS[width],
    0,
    ...leb(SHADOW + operand),
    ...(width === 8 ? [I64_EQZ, OP.i32Eqz] : []),
  ];
  const check = [...set(ADDRESS), ...poison, OP.if, NO_RESULT, OP.unreachable, OP.end, ...get(ADDRESS)];
  const value = STORED[opcode - FIRST_STORE];
  return value === undefined ? [...check, ...bytes] : [...set(value), ...check, ...get(value), ...bytes];
}

/** For each HAL function that takes a buffer, the place of the pointer, which its length follows. */
const POINTER_AT = new Map(
  [...readFileSync(join(ROOT, "assembly/hal.ts"), "utf8").matchAll(/declare function (\w+)\(([^)]*usize)/g)].map(
    ([, name, parameters]) => [name, parameters.split(",").length - 1],
  ),
);

const builds = new Map();

function checkedBuild(name) {
  if (!builds.has(name)) {
    const path = join(ROOT, "build/checked", name);
    const bytes = new Uint8Array(readFileSync(path));
    const [objects] = WebAssembly.Module.customSections(new WebAssembly.Module(bytes), "objects");
    const shadow = new Uint8Array(SHADOW).fill(1);
    for (const [start, length] of JSON.parse(Buffer.from(objects).toString())) shadow.fill(0, start, start + length);
    const patched = patchModule(bytes, { globals: SCRATCH, prologue: () => [], replace: guard });
    const source = { name, bytes, isBundled: true, sourceMap: () => readFileSync(`${path}.map`, "utf8") };
    builds.set(name, { firmware: { name, bytes: patched.bytes }, shadow, patched, source });
  }
  return builds.get(name);
}

/** Follows a trap back through the loop counts and the checks to its source line. */
function placed(error, { firmware, patched, source }) {
  const offset = Number(locate(error, firmware)?.replace("module offset ", ""));
  if (!offset) return error;
  const place = locate({ stack: `wasm-function[0]:0x${patched.originalOffset(offset).toString(16)}` }, source);
  return new FerruleError(
    `${place}: ${error.message === "unreachable" ? "an access outside every object" : error.message}`,
  );
}

/** A `Loader` that runs the checked build of each module. It is not bundled, so its loops are counted too. */
export function loadChecked({ name }, hal) {
  const build = checkedBuild(name);
  const imports = WebAssembly.Module.imports(compileFirmware(build.firmware));
  // A test without a board gives only the functions that it expects to be called.
  const guarded = Object.fromEntries(
    imports.map((entry) => [entry.name, hal[entry.name] ?? (() => assert.unreachable(entry.name))]),
  );
  for (const [call, at] of POINTER_AT) {
    guarded[call] = (...args) => {
      const [pointer, length] = args.slice(at);
      if (length < 0 || build.shadow.subarray(pointer, pointer + length).includes(1)) {
        throw new Error(`${call} is given ${length} bytes that leave their object`);
      }
      return hal[call](...args);
    };
  }
  const { memory, handlers } = instantiate(build.firmware, guarded);
  new Uint8Array(memory.buffer).set(build.shadow, SHADOW);
  const wrap = (handler) => (first, second) => {
    try {
      return handler(first, second);
    } catch (error) {
      throw placed(error, build);
    }
  };
  return {
    memory,
    handlers: Object.fromEntries(Object.entries(handlers).map(([key, handler]) => [key, wrap(handler)])),
  };
}
