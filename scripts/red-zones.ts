/**
 * A build for finding stray accesses, which inside linear memory do not trap: each static object gets unused space on
 * both sides, and a custom section lists the objects. test/fuzz/checked.js adds the checks.
 */
import { appendFileSync } from "node:fs";
import { concat } from "../host/lib/bytes.js";
import { leb } from "../host/sim/wasm-patch.js";
import { compile, FIRMWARE, type ModuleSet, PROBES } from "./firmware.js";

const RED_ZONE_BYTES = 256;
const SECTION_NAME = "objects";

interface Segment {
  readonly buffer: Uint8Array;
  readonly offset: { readonly low: number };
}
type AddSegment = (buffer: Uint8Array, ...rest: unknown[]) => Segment;

async function compileWithRedZones(entry: string, outFile: string): Promise<boolean> {
  // The compiler offers no hook for laying out memory, so the two methods that do it are wrapped.
  const { Compiler } = await import("assemblyscript");
  const methods = Compiler.prototype as unknown as Record<string, AddSegment>;
  const originals = {
    addAlignedMemorySegment: methods.addAlignedMemorySegment,
    addRuntimeMemorySegment: methods.addRuntimeMemorySegment,
  };
  const objects: [start: number, length: number][] = [];
  for (const [name, original] of Object.entries(originals)) {
    methods[name] = function (this: unknown, ...args: Parameters<AddSegment>): Segment {
      originals.addAlignedMemorySegment.call(this, new Uint8Array(RED_ZONE_BYTES), 1);
      const segment = original.apply(this, args);
      objects.push([segment.offset.low, segment.buffer.length]);
      return segment;
    };
  }
  try {
    // The second page holds the map of which bytes are in use.
    if (!(await compile(entry, outFile, ["--initialMemory", "2", "--maximumMemory", "2"]))) return false;
  } finally {
    Object.assign(methods, originals);
  }
  const content = concat([SECTION_NAME.length], new TextEncoder().encode(SECTION_NAME + JSON.stringify(objects)));
  appendFileSync(outFile, concat([0], leb(content.length), content));
  return true;
}

export const CHECKED: readonly ModuleSet[] = [FIRMWARE, { ...PROBES, folder: "test/fuzz" }].map((set) => ({
  ...set,
  out: "build/checked",
  variant: { source: "scripts/red-zones.ts", compile: compileWithRedZones },
}));
