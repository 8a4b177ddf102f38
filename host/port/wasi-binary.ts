/** The sections of a valid module, read from its binary format (WebAssembly Core Specification 2.0, chapter 5). */
import { PREAMBLE } from "../sim/wasm-patch.js";

export enum Section {
  Custom,
  Type,
  Import,
  Function,
  Table,
  Memory,
  Global,
  Export,
  Start,
  Element,
  Code,
  Data,
  DataCount,
}

export enum External {
  Function,
  Table,
  Memory,
  Global,
}

export const FUNCTION_NAMES = 1;
const VALUE_TYPES: Record<number, string> = {
  127: "i32",
  126: "i64",
  125: "f32",
  124: "f64",
  112: "funcref",
  111: "externref",
};

export class Cursor {
  at = 0;

  constructor(private readonly source: Uint8Array) {}

  get isAtEnd(): boolean {
    return this.at >= this.source.length;
  }

  bytes(length: number): Uint8Array {
    if (this.at + length > this.source.length) throw new RangeError("a section of the module ends early");
    this.at += length;
    return this.source.subarray(this.at - length, this.at);
  }

  byte(): number {
    return this.bytes(1)[0];
  }

  /** An unsigned LEB128 number. */
  number(): number {
    const byte = this.byte();
    return byte & 0x80 ? (byte & 0x7f) + 0x80 * this.number() : byte;
  }

  sized(): Uint8Array {
    return this.bytes(this.number());
  }

  name(): string {
    return new TextDecoder().decode(this.sized());
  }

  list<T>(read: (cursor: Cursor) => T): T[] {
    return Array.from({ length: this.number() }, () => read(this));
  }

  /** What `read` returns, and the bytes that it has passed. */
  spanning<T>(read: (cursor: Cursor) => T): T & { readonly encoded: Uint8Array } {
    const start = this.at;
    return { ...read(this), encoded: this.source.subarray(start, this.at) };
  }
}

function readType(cursor: Cursor): { text: string; arity: number } {
  cursor.byte();
  const [parameters, results] = [0, 1].map(() => cursor.list(() => VALUE_TYPES[cursor.byte()]));
  const group = (keyword: string, types: string[]): string => (types.length ? `(${keyword} ${types.join(" ")})` : "");
  return { text: `${group("param", parameters)} ${group("result", results)}`.trim(), arity: parameters.length };
}

function readLimits(cursor: Cursor): { size: number } {
  const hasMaximum = cursor.byte() & 1;
  const size = cursor.number();
  if (hasMaximum) cursor.number();
  return { size };
}

function readTable(cursor: Cursor): { size: number } {
  cursor.byte();
  return readLimits(cursor);
}

function readImport(cursor: Cursor): { module: string; name: string; kind: External; type: number } {
  const entry = { module: cursor.name(), name: cursor.name(), kind: cursor.byte(), type: -1 };
  if (entry.kind === External.Function) entry.type = cursor.number();
  else if (entry.kind === External.Table) readTable(cursor);
  else if (entry.kind === External.Memory) readLimits(cursor);
  else cursor.bytes(2);
  return entry;
}

export class WasmBinary {
  private readonly sections = new Map<Section | string, Uint8Array>();
  /** `text` is for example `(param i32 i32) (result i32)`. */
  readonly types;
  readonly imports;
  /** The index of each function's type, imported functions first. */
  readonly functionTypes: readonly number[];
  readonly tables;
  readonly memories;
  /** Exported functions, from name to index. */
  readonly exports: ReadonlyMap<string, number>;

  constructor(bytes: Uint8Array) {
    for (const cursor = new Cursor(bytes.subarray(PREAMBLE.length)); !cursor.isAtEnd; ) {
      const [id, content] = [cursor.byte(), cursor.sized()];
      const custom = new Cursor(content);
      this.sections.set(id === Section.Custom ? custom.name() : id, content.subarray(custom.at));
    }
    this.types = this.list(Section.Type, (cursor) => cursor.spanning(readType));
    this.imports = this.list(Section.Import, readImport);
    this.functionTypes = [
      ...this.imports.filter(({ kind }) => kind === External.Function).map(({ type }) => type),
      ...this.list(Section.Function, (cursor) => cursor.number()),
    ];
    this.tables = this.list(Section.Table, (cursor) => cursor.spanning(readTable));
    this.memories = this.list(Section.Memory, readLimits);
    this.exports = new Map(
      this.list(Section.Export, (cursor) => ({ name: cursor.name(), kind: cursor.byte(), index: cursor.number() }))
        .filter(({ kind }) => kind === External.Function)
        .map(({ name, index }) => [name, index]),
    );
  }

  /** The entries of a section. `read` must take each whole, so that a form which it misreads does not pass. */
  list<T>(section: Section, read: (cursor: Cursor) => T): T[] {
    const cursor = new Cursor(this.sections.get(section) ?? Uint8Array.of(0));
    const entries = cursor.list(read);
    if (!cursor.isAtEnd) throw new RangeError(`the module's ${Section[section]} section has bytes left over`);
    return entries;
  }

  get start(): number | undefined {
    const content = this.sections.get(Section.Start);
    return content && new Cursor(content).number();
  }

  /** What a debug build calls its functions, by index. Engines ignore a damaged name section, and so does this. */
  get names(): ReadonlyMap<number, string> {
    try {
      for (const cursor = new Cursor(this.sections.get("name") ?? new Uint8Array()); !cursor.isAtEnd; ) {
        const [id, content] = [cursor.byte(), new Cursor(cursor.sized())];
        if (id === FUNCTION_NAMES) return new Map(content.list(() => [content.number(), content.name()]));
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    return new Map();
  }

  typeOf(index: number): string {
    return this.types[this.functionTypes[index]].text;
  }
}
