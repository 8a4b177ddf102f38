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

/** NOR flash: erased by the page, programmed by the unit. A written unit takes only zeros until it is erased. */
export class Flash {
  /** Operations begun since the faults were last set. */
  operations = 0;
  readonly changed = new Emitter<FlashChange>();
  /** Emitted as a fault cuts the power. */
  readonly powerCut = new Emitter();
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

  erase(offset: number): boolean {
    const { pageSize } = this.geometry;
    const page = this.writable("erase", offset, pageSize, pageSize);
    return this.operate({ kind: "erase", offset, length: pageSize }, (isTorn) => {
      if (!isTorn) return void page.fill(ERASED);
      // All cells of a page lose their charge together, each at its own pace.
      const progress = this.random.next();
      for (let i = 0; i < page.length; i++) page[i] |= this.someBits(progress);
    });
  }

  program(offset: number, data: Uint8Array): boolean {
    const unit = this.geometry.programUnit;
    const cells = this.writable("program", offset, data.length, unit);
    for (let at = 0; at < data.length; at += unit) {
      if (isFilled(cells, at, unit, ERASED) || isFilled(data, at, unit, 0)) continue;
      throw new HalMisuse(`program at flash offset ${hexAddress(offset + at)}, which is not erased`);
    }
    return this.operate({ kind: "program", offset, length: data.length }, (isTorn) => {
      const whole = isTorn ? unit * this.random.below(data.length / unit) : data.length;
      for (let i = 0; i < whole; i++) cells[i] &= data[i];
      for (let i = whole; i < Math.min(whole + unit, data.length); i++) cells[i] &= data[i] | this.someBits(0.5);
    });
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

  private operate(change: FlashChange, apply: (isTorn: boolean) => void): boolean {
    const { cutAt, cutInside, failAt, failRate } = this.faults;
    const isCut = ++this.operations === cutAt;
    if (isCut && !cutInside) this.cutPower();
    const fails = this.operations === failAt || this.random.chance(failRate ?? 0);
    apply(isCut || fails);
    this.changed.emit(change);
    if (isCut) this.cutPower();
    return !fails;
  }

  private cutPower(): never {
    this.powerCut.emit();
    throw new PowerCut();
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
