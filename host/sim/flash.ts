import { hexAddress } from "../lib/bytes.js";
import { Emitter } from "../lib/emitter.js";
import { Random } from "../lib/random.js";
import { HalMisuse, PowerCut } from "./stops.js";

export const ERASED = 0xff;

export interface FlashRegion {
  readonly offset: number;
  readonly size: number;
  readonly readOnly?: boolean;
}

export interface FlashGeometry {
  readonly size: number;
  readonly pageSize: number;
  /** Bytes programmed at a time; also the alignment. */
  readonly programUnit: number;
  readonly regions?: Readonly<Record<string, FlashRegion>>;
}

/** An operation is one erase of a page or one call to program, counted from 1 since the faults were set. */
export interface FlashFaults {
  /** Cuts the power at this operation. */
  cutAt?: number;
  /** The cut comes inside the operation and leaves it torn, instead of before it. */
  cutInside?: boolean;
  /** This operation fails. A failed operation is left torn, and reports its failure. */
  failAt?: number;
  /** The probability with which any operation fails. */
  failRate?: number;
}

export interface FlashChange {
  readonly kind: "erase" | "program";
  readonly offset: number;
  readonly length: number;
}

/** What the faults have in store for an operation. */
export type Fate = "whole" | "fails" | "cut";

/** When an operation begins and ends. `nowNs` is the clock's time, which may be before both. */
export interface Span {
  readonly startNs: number;
  readonly endNs: number;
  readonly nowNs: number;
}

/** An operation whose result is already in the cells, although its time is not over. */
interface Unfinished extends Span {
  readonly change: FlashChange;
  readonly before: Uint8Array;
  tear(progress: number): void;
}

/** NOR flash: erased by the page, programmed by the unit. A written unit takes only zeros until it is erased. */
export class Flash {
  /** Operations begun since the faults were last set. */
  operations = 0;
  readonly changed = new Emitter<FlashChange>();
  /** Emitted as an operation begins. */
  readonly begun = new Emitter();
  /** A cut is set, and the operations that lead to it have begun. */
  isCutUnderWay = false;
  private unfinished: Unfinished[] = [];
  private faults: FlashFaults = {};
  private readonly random: Random;

  constructor(
    readonly geometry: FlashGeometry,
    readonly bytes: Uint8Array,
    seed = 1,
  ) {
    this.random = new Random(seed);
  }

  setFaults(faults: FlashFaults): void {
    this.faults = { ...faults };
    this.operations = 0;
    this.isCutUnderWay = false;
  }

  /** Changes some faults and restarts the count. The others stay due at the operations they were set for. */
  changeFaults(change: FlashFaults): void {
    const { cutAt = 0, failAt = 0 } = this.faults;
    this.setFaults({ ...this.faults, cutAt: cutAt - this.operations, failAt: failAt - this.operations, ...change });
  }

  read(offset: number, length: number): Uint8Array {
    if (offset + length > this.bytes.length) {
      throw new HalMisuse(`${length} bytes at flash offset ${hexAddress(offset)} reach past the end of the chip`);
    }
    return this.bytes.subarray(offset, offset + length);
  }

  /** Counts an operation. Only for a caller that must know its fate before it knows its data. */
  begin(): Fate {
    const { cutAt, cutInside, failAt, failRate } = this.faults;
    const isCut = ++this.operations === cutAt;
    this.isCutUnderWay = this.operations <= (cutAt ?? 0);
    if (isCut && !cutInside) throw new PowerCut(false);
    this.begun.emit();
    const fails = this.operations === failAt || this.random.chance(failRate ?? 0);
    return isCut ? "cut" : fails ? "fails" : "whole";
  }

  /**
   * With `during`, `interrupt` can take the operation back. `pageSize` is for a chip whose own pages are smaller than the
   * board's.
   */
  erase(offset: number, during?: Span, pageSize = this.geometry.pageSize): boolean {
    const page = this.writable("erase", offset, pageSize, pageSize);
    return this.operate({ kind: "erase", offset, length: pageSize }, during, this.begin(), (progress) => {
      if (progress === 1) return void page.fill(ERASED);
      // All cells of a page lose their charge together, each at its own pace.
      for (let i = 0; i < page.length; i++) page[i] |= this.someBits(progress);
    });
  }

  program(offset: number, source: Uint8Array, during?: Span, fate?: Fate): boolean {
    const unit = this.geometry.programUnit;
    const cells = this.writable("program", offset, source.length, unit);
    const data = Uint8Array.from(source);
    for (let at = 0; at < data.length; at += unit) {
      if (isFilled(cells, at, unit, ERASED) || isFilled(data, at, unit, 0)) continue;
      throw new HalMisuse(`program at flash offset ${hexAddress(offset + at)}, which is not erased`);
    }
    return this.operate({ kind: "program", offset, length: data.length }, during, fate ?? this.begin(), (progress) => {
      const whole = unit * Math.floor((progress * data.length) / unit);
      for (let i = 0; i < whole; i++) cells[i] &= data[i];
      for (let i = whole; i < Math.min(whole + unit, data.length); i++) cells[i] &= data[i] | this.someBits(0.5);
    });
  }

  /** The processor has stopped: operations that had not begun are taken back, and one under way is left torn. */
  interrupt(nowNs: number): void {
    this.isCutUnderWay = false;
    for (const { change, before, startNs, endNs, tear } of this.unfinished.splice(0).reverse()) {
      if (endNs <= nowNs) break;
      this.bytes.set(before, change.offset);
      if (startNs < nowNs) tear((nowNs - startNs) / (endNs - startNs));
      this.changed.emit(change);
    }
  }

  private writable(verb: string, offset: number, length: number, alignment: number): Uint8Array {
    const what = (): string => `${verb} of ${length} bytes at flash offset ${hexAddress(offset)}`;
    if (offset % alignment !== 0 || length % alignment !== 0) {
      throw new HalMisuse(`${what()} is not aligned to ${alignment} bytes`);
    }
    for (const [name, region] of Object.entries(this.geometry.regions ?? {})) {
      if (region.readOnly && offset < region.offset + region.size && offset + length > region.offset) {
        throw new HalMisuse(`${what()} touches the read-only region "${name}"`);
      }
    }
    return this.read(offset, length);
  }

  /** `apply` carries the operation out as far as `progress`, from 0 to 1. */
  private operate(
    change: FlashChange,
    during: Span | undefined,
    fate: Fate,
    apply: (progress: number) => void,
  ): boolean {
    if (during && during.endNs > during.nowNs) {
      if ((this.unfinished.at(-1)?.endNs ?? 0) <= during.nowNs) this.unfinished = [];
      const before = Uint8Array.from(this.read(change.offset, change.length));
      this.unfinished.push({ ...during, change, before, tear: apply });
    }
    apply(fate === "whole" ? 1 : this.random.next());
    this.changed.emit(change);
    if (fate !== "cut") return fate === "whole";
    // The cut comes at this operation's own tear, which must stay.
    if (this.unfinished.at(-1)?.change === change) this.unfinished.pop();
    throw new PowerCut(true);
  }

  private someBits(probability: number): number {
    let bits = 0;
    for (let bit = 0; bit < 8; bit++) if (this.random.chance(probability)) bits |= 1 << bit;
    return bits;
  }
}

function isFilled(bytes: Uint8Array, start: number, length: number, value: number): boolean {
  for (let i = start; i < start + length; i++) if (bytes[i] !== value) return false;
  return true;
}
