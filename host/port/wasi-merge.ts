/**
 * Merges modules that share one memory, in their binary form. Each instruction is decoded, and is renumbered, known to
 * hold no index, or refused. Each import is checked against the type of the export that it is tied to.
 */
import { concat } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";
import { I32, type Instruction, leb, NO_RESULT, OP, PREAMBLE, patchModule } from "../sim/wasm-patch.js";
import { Cursor, External, FUNCTION_NAMES, Section, WasmBinary } from "./wasi-binary.js";

export const CALL = 0x10;
export const PREFIX = 0xfc;
/** What follows PREFIX. Below these are the saturating conversions; the others act on segments and tables. */
export const BULK = { memoryInit: 8, memoryCopy: 10, memoryFill: 11 };
/** Every unit gains this export, which gives its globals their first values and runs its start function. */
export const RENEW = "ferrule.renew";

const BLOCK = 0x02;
const CALL_INDIRECT = 0x11;
const FUNCTION_TYPE = 0x60;
/** Ranges of opcodes that hold no index of the module's: control, locals, memory, constants and arithmetic. */
const PLAIN = [
  [0x00, 0x01],
  [0x05, 0x05],
  [0x0b, 0x0f],
  [0x1a, 0x1c],
  [0x20, 0x22],
  [0x28, 0xc4],
];
/** The bytes of an f32.const and of an f64.const. */
const FLOAT_BYTES: Record<number, number> = { 67: 4, 68: 8 };

type Bytes = ArrayLike<number>;
/** A unit's id, and the name of one of its exports. */
export type Target = readonly [id: string, name: string];

export interface Unit {
  readonly id: string;
  /** What messages call it. */
  readonly name: string;
  readonly bytes: Uint8Array;
  /** Added to the addresses of its data segments. */
  readonly dataAt: number;
  /** Undefined leaves it an import of the whole. */
  resolve(module: string, name: string): Target | undefined;
  /** The final form of an instruction, given its renumbered one. `call` encodes a call. */
  rewrite?(instruction: Instruction, renumbered: number[], call: (target: Target) => number[]): number[];
}

export interface Whole {
  readonly pages: number;
  readonly data: readonly (readonly [address: number, bytes: Uint8Array])[];
  /** It is renewed as the whole is instantiated, and gives it its `_start`. */
  readonly main: string;
}

export const i32Const = (value: number): number[] => [OP.i32Const, ...leb(value, true)];
const sized = (bytes: Bytes): Uint8Array => concat(leb(bytes.length), bytes);
const named = (name: string): Uint8Array => sized(new TextEncoder().encode(name));
const listOf = (entries: readonly Bytes[]): Uint8Array => concat(leb(entries.length), ...entries);
const section = (id: number, content: Bytes): Uint8Array => concat([id], sized(content));
const segment = (address: number, bytes: Bytes): Uint8Array => concat([0], i32Const(address), [OP.end], sized(bytes));

class Merger {
  private readonly binaries = new Map<string, WasmBinary>();
  /** The new index of each unit's first own function. Its RENEW follows its last. */
  private readonly firstFunctions = new Map<string, number>();
  private readonly types: Bytes[] = [[FUNCTION_TYPE, 0, 0]];
  private readonly imports: Bytes[] = [];
  private readonly functions: Bytes[] = [];
  private readonly tables: Bytes[] = [];
  private readonly globals: Bytes[] = [];
  private readonly elements: Bytes[] = [];
  private readonly bodies: Bytes[] = [];
  private readonly data: Bytes[] = [];
  private readonly names: Bytes[] = [];

  constructor(units: readonly Unit[]) {
    for (const { id, bytes } of units) this.binaries.set(id, new WasmBinary(bytes));
    const isKept = (unit: Unit) => (entry: { module: string; name: string }) => !unit.resolve(entry.module, entry.name);
    let next = units.flatMap((unit) => this.binaryOf(unit.id).imports.filter(isKept(unit))).length;
    for (const [id, { functionTypes, imports }] of this.binaries) {
      this.firstFunctions.set(id, next);
      next += functionTypes.length - imports.length + 1;
    }
    for (const unit of units) this.add(unit);
  }

  encode({ pages, data, main }: Whole): Uint8Array<ArrayBuffer> {
    const exports = [
      concat(named("memory"), [External.Memory, 0]),
      concat(named("_start"), [External.Function], leb(this.find([main, "_start"]).index)),
    ];
    const listed = (id: Section, entries: readonly Bytes[]): Bytes =>
      entries.length ? section(id, listOf(entries)) : [];
    return concat(
      PREAMBLE,
      listed(Section.Type, this.types),
      listed(Section.Import, this.imports),
      listed(Section.Function, this.functions),
      listed(Section.Table, this.tables),
      listed(Section.Memory, [[1, ...leb(pages), ...leb(pages)]]),
      listed(Section.Global, this.globals),
      listed(Section.Export, exports),
      section(Section.Start, leb(this.find([main, RENEW]).index)),
      listed(Section.Element, this.elements),
      listed(Section.Code, this.bodies.map(sized)),
      listed(Section.Data, [...this.data, ...data.map(([address, bytes]) => segment(address, bytes))]),
      section(Section.Custom, concat(named("name"), section(FUNCTION_NAMES, listOf(this.names)))),
    );
  }

  private binaryOf(id: string): WasmBinary {
    return this.binaries.get(id) ?? fail(`there is no unit ${id}`);
  }

  private ownFunction(id: string, index: number): number {
    return Number(this.firstFunctions.get(id)) + index - this.binaryOf(id).imports.length;
  }

  private find([id, name]: Target): { index: number; type: string } {
    const binary = this.binaryOf(id);
    if (name === RENEW) return { index: this.ownFunction(id, binary.functionTypes.length), type: "" };
    const index = binary.exports.get(name) ?? fail(`${id} does not export ${name}`);
    if (index < binary.imports.length) fail(`${name} is an import that is exported as it is`);
    return { index: this.ownFunction(id, index), type: binary.typeOf(index) };
  }

  private add(unit: Unit): void {
    const binary = this.binaryOf(unit.id);
    const refuse = (what: string): never => {
      throw new FerruleError(`${unit.name} has ${what}, which the WASI build lacks`);
    };
    const [firstType, firstTable, firstGlobal] = [this.types.length, this.tables.length, this.globals.length];
    const imported = binary.imports.map(({ module, name, kind, type }, i) => {
      if (kind !== External.Function) refuse(`an import, ${name}, that is no function`);
      const target = unit.resolve(module, name);
      if (!target) return this.imports.push(concat(named(module), named(name), [kind], leb(firstType + type))) - 1;
      const found = this.find(target);
      return found.type === binary.typeOf(i) ? found.index : fail(`${unit.name} imports ${name} with another type`);
    });
    const functionAt = (index: number): number[] => leb(imported[index] ?? this.ownFunction(unit.id, index));

    const renumber = ({ opcode, operand, bytes }: Instruction): number[] => {
      const first = (): number => new Cursor(bytes.subarray(1)).number();
      if (opcode === CALL) return [opcode, ...functionAt(operand)];
      if (opcode === CALL_INDIRECT) return [opcode, ...leb(firstType + first()), ...leb(firstTable + operand)];
      if (opcode === OP.globalGet || opcode === OP.globalSet) return [opcode, ...leb(firstGlobal + operand)];
      if (opcode >= BLOCK && opcode <= OP.if) {
        const hasTypeIndex = bytes[1] < NO_RESULT || bytes[1] > I32;
        return hasTypeIndex ? [opcode, ...leb(firstType + operand, true)] : [...bytes];
      }
      const isPlain =
        opcode === PREFIX
          ? first() < BULK.memoryInit || first() === BULK.memoryCopy || first() === BULK.memoryFill
          : PLAIN.some(([low, high]) => opcode >= low && opcode <= high);
      return isPlain
        ? [...bytes]
        : refuse(`an instruction on tables, references or segments (0x${opcode.toString(16)})`);
    };
    const call = (target: Target): number[] => [CALL, ...leb(this.find(target).index)];
    const { bytes } = patchModule(unit.bytes, {
      globals: [],
      prologue: () => [],
      replace: (instruction) => unit.rewrite?.(instruction, renumber(instruction), call) ?? renumber(instruction),
    });

    const constant = (cursor: Cursor): { value: number } => {
      const opcode = cursor.byte();
      if (opcode < OP.i32Const || opcode > OP.i32Const + 3) refuse("an initial value that is no number");
      const value = opcode in FLOAT_BYTES ? cursor.bytes(FLOAT_BYTES[opcode]).length : cursor.number();
      return cursor.byte() === OP.end ? { value } : refuse("an initial value that is computed");
    };
    const activeAt = (cursor: Cursor, what: string): number =>
      cursor.number() === 0 ? constant(cursor).value : refuse(`a passive ${what} segment, or one in a later format`);

    const renewal = binary.list(Section.Global, (cursor) => {
      const [type, isMutable] = cursor.bytes(2);
      const { encoded } = cursor.spanning(constant);
      const index = this.globals.push([type, isMutable, ...encoded]) - 1;
      return isMutable ? [...encoded.subarray(0, -1), OP.globalSet, ...leb(index)] : [];
    });
    if (binary.start !== undefined) renewal.push([CALL, ...functionAt(binary.start)]);
    this.types.push(...binary.types.map(({ encoded }) => encoded));
    this.tables.push(...binary.tables.map(({ encoded }) => encoded));
    this.functions.push(...binary.functionTypes.slice(imported.length).map((type) => leb(firstType + type)), [0]);
    this.bodies.push(...new WasmBinary(bytes).list(Section.Code, (cursor) => cursor.sized()));
    this.bodies.push(concat([0], ...renewal, [OP.end]));
    binary.list(Section.Element, (cursor) => {
      const offset = [...i32Const(activeAt(cursor, "element")), OP.end];
      const entries = listOf(cursor.list(() => functionAt(cursor.number())));
      // The first form is WebAssembly 1.0's. The second names a table, and says that it holds functions.
      this.elements.push(concat(firstTable === 0 ? [0, ...offset] : [2, ...leb(firstTable), ...offset, 0], entries));
    });
    binary.list(Section.Data, (cursor) =>
      this.data.push(segment(unit.dataAt + activeAt(cursor, "data"), cursor.sized())),
    );
    for (const [index, name] of binary.names) {
      if (index >= imported.length) this.names.push(concat(functionAt(index), named(name)));
    }
  }
}

function fail(message: string): never {
  throw new FerruleError(`cannot link for WASI: ${message}`);
}

export function merge(units: readonly Unit[], whole: Whole): Uint8Array<ArrayBuffer> {
  const bytes = new Merger(units).encode(whole);
  if (!WebAssembly.validate(bytes)) fail("the result is not a valid module");
  return bytes;
}
