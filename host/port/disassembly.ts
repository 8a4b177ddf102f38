/** The code of a Cortex-M image, as objdump lists it. */
import { littleEndian } from "../lib/bytes.js";
import { runTool } from "./tools.js";

const DATA_BYTES: Record<string, number> = { byte: 1, short: 2, word: 4 };

export interface Instruction {
  readonly address: number;
  /** The function that it is part of. */
  readonly symbol: string;
  readonly mnemonic: string;
  readonly operands: string;
}

export class Disassembly {
  readonly instructions = new Map<number, Instruction>();
  private readonly functions = new Map<string, Instruction[]>();
  /** Bytes among the code, by address. */
  private readonly data = new Map<number, number>();

  constructor(listing: string) {
    let symbol = "";
    for (const line of listing.split("\n")) {
      symbol = /^[0-9a-f]+ <(.*)>:$/.exec(line)?.[1] ?? symbol;
      const [, at, kind, value] = /^ *([0-9a-f]+):\t\.(byte|short|word)\t(\w+)/.exec(line) ?? [];
      for (const [i, byte] of littleEndian(Number(value), DATA_BYTES[kind] ?? 0).entries()) {
        this.data.set(Number.parseInt(at, 16) + i, byte);
      }
      const [, address, mnemonic, operands] = /^ *([0-9a-f]+):\t([a-z][\w.]*)\s*([^@;]*)/.exec(line) ?? [];
      if (!address) continue;
      const instruction = { address: Number.parseInt(address, 16), symbol, mnemonic, operands: operands.trim() };
      this.instructions.set(instruction.address, instruction);
      if (!this.functions.has(symbol)) this.functions.set(symbol, []);
      this.functions.get(symbol)?.push(instruction);
    }
  }

  static async of(elf: string): Promise<Disassembly> {
    return new Disassembly(await runTool("arm-none-eabi-objdump", ["-d", "--no-show-raw-insn", elf]));
  }

  has(symbol: string): boolean {
    return this.functions.has(symbol);
  }

  /** Where a branch or a call goes, if it names the place. */
  private targetOf({ mnemonic, operands }: Instruction): Instruction | undefined {
    const address = /^c?b/.test(mnemonic) ? /([0-9a-f]+) </.exec(operands)?.[1] : undefined;
    return address === undefined ? undefined : this.instructions.get(Number.parseInt(address, 16));
  }

  /** Where a `tbb` or `tbh` can go. Its table follows it. */
  private casesOf({ address, mnemonic }: Instruction): Instruction[] {
    const [table, width] = [address + 4, mnemonic === "tbh" ? 2 : 1];
    const cases: Instruction[] = [];
    for (let at = table; this.data.has(at); at += width) {
      const halfWords = (this.data.get(at) ?? 0) + (width === 2 ? (this.data.get(at + 1) ?? 0) << 8 : 0);
      const target = this.instructions.get(table + 2 * halfWords);
      if (target) cases.push(target);
    }
    return cases;
  }

  /** The instructions of a function and of those that it calls, less traps and padding. */
  reachableFrom(symbol: string, isWanted: (symbol: string) => boolean): Instruction[] {
    const symbols = new Set([symbol]);
    const found: Instruction[] = [];
    for (const name of symbols) {
      for (const instruction of this.functions.get(name) ?? []) {
        const target = this.targetOf(instruction);
        if (target && isWanted(target.symbol)) symbols.add(target.symbol);
        if (!/^(udf|nop)/.test(instruction.mnemonic)) found.push(instruction);
      }
    }
    return found;
  }

  /**
   * The instructions on the longest way through a function, whether or not any input takes it. Undefined if there is a
   * loop or a jump through a register. `costOf` may price a call in place of the callee's code.
   */
  longestPath(symbol: string, costOf: (callee: string) => number | undefined = () => undefined): number | undefined {
    const lengths = new Map<Instruction, number>();
    const from = (instruction: Instruction | undefined): number => {
      if (!instruction) return Number.POSITIVE_INFINITY;
      if (!lengths.has(instruction)) {
        lengths.set(instruction, Number.POSITIVE_INFINITY);
        lengths.set(instruction, 1 + after(instruction));
      }
      return lengths.get(instruction) as number;
    };
    const after = (instruction: Instruction): number => {
      const { address, mnemonic, operands } = instruction;
      const name = mnemonic.replace(/\.[nw]$/, "");
      const next = (): number => from(this.instructions.get(address + 2) ?? this.instructions.get(address + 4));
      const target = this.targetOf(instruction);
      if (name === "udf") return Number.NEGATIVE_INFINITY;
      if (/^tb[bh]$/.test(name)) return Math.max(...this.casesOf(instruction).map(from));
      if (target) {
        const there = (target.symbol === instruction.symbol ? undefined : costOf(target.symbol)) ?? from(target);
        if (/^bl(..)?$/.test(name)) return there + next();
        return name === "b" ? there : Math.max(there, next());
      }
      const isReturn = /^bx/.test(name) ? operands === "lr" : /\bpc}|^pc, \[sp\]/.test(operands);
      if (isReturn) return /^(bx|pop|ldr|ldmia)$/.test(name) ? 0 : Math.max(0, next());
      return /^bl?x/.test(name) || operands.startsWith("pc,") ? Number.POSITIVE_INFINITY : next();
    };
    const length = from(this.functions.get(symbol)?.[0]);
    return Number.isFinite(length) ? length : undefined;
  }
}
