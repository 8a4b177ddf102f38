/**
 * Inserts instructions into a valid module. Binaryen could, but it is 10 MB and loads asynchronously, while a module
 * that an update has just written to flash must start within one step of the clock.
 */
import { concat } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";

export const I32 = 0x7f;
export const OP = {
  unreachable: 0x00,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  globalGet: 0x23,
  globalSet: 0x24,
  firstLoad: 0x28,
  lastStore: 0x3e,
  i32Const: 0x41,
  i32Eqz: 0x45,
  i32Sub: 0x6b,
} as const;
export const NO_RESULT = 0x40;
export const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 0x01, 0x00, 0x00, 0x00];

const SECTION = { global: 6, export: 7, code: 10 };
const GLOBAL_KIND = 3;

export interface AddedGlobal {
  readonly name: string;
  readonly type: number;
  /** A constant instruction of that type. */
  readonly init: readonly number[];
}

export interface Instruction {
  /** Its offset in the module. */
  readonly at: number;
  readonly opcode: number;
  /** The last immediate operand: for a load or store, its offset. */
  readonly operand: number;
  readonly bytes: Uint8Array;
}

export interface Patch {
  /** Added as mutable, exported globals. */
  readonly globals: readonly AddedGlobal[];
  /** Instructions for the start of every function. `firstGlobal` is the index of the first added global. */
  prologue(firstGlobal: number): readonly number[];
  /** What stands in an instruction's place, or undefined to keep it. */
  replace(instruction: Instruction, firstGlobal: number): readonly number[] | undefined;
}

export interface Patched {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The offset in the original module of the instruction at an offset in the patched one. */
  originalOffset(offset: number): number;
}

/** LEB128 of a number that is not negative. With `isSigned`, as `i32.const` wants it. */
export function leb(value: number, isSigned = false): number[] {
  return value < (isSigned ? 0x40 : 0x80) ? [value] : [0x80 | (value & 0x7f), ...leb(value >>> 7, isSigned)];
}

class Reader {
  constructor(
    readonly bytes: Uint8Array,
    public at: number,
  ) {}

  /** Reads so many LEB128 numbers, and returns the last. */
  number(count = 1): number {
    let value = 0;
    for (let i = 0; i < count; i++) {
      value = 0;
      for (let scale = 1, byte = 0x80; byte & 0x80; scale *= 128) {
        byte = this.bytes[this.at++];
        value += (byte & 0x7f) * scale;
      }
    }
    return value;
  }

  instruction(): Instruction {
    const start = this.at;
    const opcode = this.bytes[this.at++];
    const operand = this.operands(opcode);
    return { at: start, opcode, operand, bytes: this.bytes.subarray(start, this.at) };
  }

  private operands(opcode: number): number {
    const within = (first: number, last: number): boolean => opcode >= first && opcode <= last;
    if (within(0x45, 0xc4) || [0x00, 0x01, 0x05, 0x0b, 0x0f, 0x1a, 0x1b, 0xd1].includes(opcode)) return 0;
    if (within(0x02, 0x04) || within(0x20, 0x26) || within(0x3f, 0x42)) return this.number();
    if ([0x0c, 0x0d, 0x10, 0x12, 0xd0, 0xd2].includes(opcode)) return this.number();
    if (within(OP.firstLoad, OP.lastStore) || opcode === 0x11 || opcode === 0x13) return this.number(2);
    // br_table and the typed select hold a list; f32.const and f64.const hold raw bytes.
    if (opcode === 0x0e || opcode === 0x1c) return this.number(this.number() + (opcode === 0x0e ? 1 : 0));
    if (opcode === 0x43 || opcode === 0x44) {
      this.at += opcode === 0x43 ? 4 : 8;
      return 0;
    }
    if (opcode !== 0xfc) throw new FerruleError("it uses SIMD, threads or exceptions, which firmware may not");
    // Saturating conversions have no operand; bulk operations have one or two indices.
    const extended = this.number();
    return this.number(extended < 8 ? 0 : [8, 10, 12, 14].includes(extended) ? 2 : 1);
  }
}

interface Section {
  readonly id: number;
  readonly start: number;
  readonly content: Uint8Array;
}

function sectionsOf(module: Uint8Array): Section[] {
  const sections: Section[] = [];
  for (const reader = new Reader(module, PREAMBLE.length); reader.at < module.length; ) {
    const id = reader.number();
    const size = reader.number();
    sections.push({ id, start: reader.at, content: module.subarray(reader.at, reader.at + size) });
    reader.at += size;
  }
  return sections;
}

/** Those of every function, in their order. The `bytes` of each lie in those of the module. */
export function* instructionsOf(module: Uint8Array): Generator<Instruction> {
  const code = sectionsOf(module).find(({ id }) => id === SECTION.code);
  if (!code) return;
  const reader = new Reader(module, code.start);
  for (let functions = reader.number(); functions > 0; functions--) {
    const end = reader.number() + reader.at;
    reader.number(2 * reader.number());
    while (reader.at < end) yield reader.instruction();
  }
}

function withEntries(content: Uint8Array, entries: readonly number[][]): Uint8Array {
  const reader = new Reader(content, 0);
  return concat(leb(reader.number() + entries.length), content.subarray(reader.at), entries.flat());
}

/** Returns the new code section, and for each instruction its offset there and in the original module. */
function patchCode(
  module: Uint8Array,
  section: Section,
  patch: Patch,
  firstGlobal: number,
): [number[], number[], number[]] {
  const reader = new Reader(module, section.start);
  const functions = reader.number();
  const code = leb(functions);
  const patchedAt: number[] = [];
  const originalAt: number[] = [];
  for (let i = 0; i < functions; i++) {
    // The size is known only afterwards, so it gets the longest encoding.
    const bodyAt = code.push(0x80, 0x80, 0x80, 0x80, 0);
    const end = reader.number() + reader.at;
    const localsAt = reader.at;
    reader.number(2 * reader.number());
    code.push(...module.subarray(localsAt, reader.at));
    for (let isFirst = true; reader.at < end; isFirst = false) {
      patchedAt.push(code.length);
      originalAt.push(reader.at);
      if (isFirst) code.push(...patch.prologue(firstGlobal));
      const instruction = reader.instruction();
      for (const byte of patch.replace(instruction, firstGlobal) ?? instruction.bytes) code.push(byte);
    }
    for (let digit = 0; digit < 5; digit++) code[bodyAt - 5 + digit] |= ((code.length - bodyAt) >>> (7 * digit)) & 0x7f;
  }
  return [code, patchedAt, originalAt];
}

/** The module must be valid, export something, and import no globals. */
export function patchModule(module: Uint8Array, patch: Patch): Patched {
  const sections = sectionsOf(module);
  if (!sections.some(({ id }) => id === SECTION.global)) {
    const exportsAt = sections.findIndex(({ id }) => id === SECTION.export);
    sections.splice(exportsAt, 0, { id: SECTION.global, start: 0, content: Uint8Array.of(0) });
  }
  let bytes = concat(module.subarray(0, PREAMBLE.length));
  let firstGlobal = 0;
  let originalOffset = (offset: number): number => offset;
  for (const section of sections) {
    let content: ArrayLike<number> = section.content;
    if (section.id === SECTION.global) {
      firstGlobal = new Reader(section.content, 0).number();
      content = withEntries(
        section.content,
        patch.globals.map(({ type, init }) => [type, 1, ...init, OP.end]),
      );
    } else if (section.id === SECTION.export) {
      const entries = patch.globals.map(({ name }, i) => [
        name.length,
        ...new TextEncoder().encode(name),
        GLOBAL_KIND,
        ...leb(firstGlobal + i),
      ]);
      content = withEntries(section.content, entries);
    } else if (section.id === SECTION.code) {
      const [code, patchedAt, originalAt] = patchCode(module, section, patch, firstGlobal);
      const codeAt = bytes.length + 1 + leb(code.length).length;
      originalOffset = (offset) => originalAt[patchedAt.findLastIndex((at) => codeAt + at <= offset)] ?? offset;
      content = code;
    }
    bytes = concat(bytes, [section.id], leb(content.length), content);
  }
  return { bytes, originalOffset };
}
