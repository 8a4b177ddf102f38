/** The emulated chip's flash: the board's own, the native code beside or in it, and the controller's operations on it. */
import { hexAddress, sameBytes } from "../lib/bytes.js";
import { CHIP_ADDRESS, type Layout, layoutOf } from "../port/c-board.js";
import { type Firmware, moduleAt } from "../sim/firmware.js";
import { ERASED, type Fate, type Flash } from "../sim/flash.js";
import { factoryFlash, regionAt } from "../sim/images.js";
import type { McuSocket } from "../sim/mcu.js";
import { HalMisuse, PowerCut } from "../sim/stops.js";
import { guessedMemory, nativeImage } from "./native.js";

const PAGE_BYTES = 1024;
const NOTHING = new Uint8Array();

/** A native image that was built here. */
interface Built {
  readonly firmware: Firmware;
  readonly image: Uint8Array;
}

/**
 * A chip cannot run WebAssembly. So the modules that the flash has when the board is made, from the factory or from the
 * simulator's flash file, give way to their native builds as they are booted. A module that comes later stays one.
 */
export class ChipFlash {
  private readonly layout: Layout;
  private readonly built: Built[] = [];
  /** The flash as it was at first, less what has since been erased or replaced. */
  private readonly inherited: Buffer;
  private hasBooted = false;
  /** The images that were put in place here, by their offset, until they are erased. */
  private readonly placed = new Map<number, Uint8Array>();
  private program?: { readonly fate: Fate; readonly startNs: number };

  constructor(private readonly socket: McuSocket) {
    const { kit, flash, firmware } = socket;
    this.layout = layoutOf(kit.definition);
    this.inherited = Buffer.from(flash?.bytes ?? []);
    if (!kit.bootloader || !flash) return;
    const isFromFactory = sameBytes(flash.bytes, factoryFlash(kit));
    if (moduleAt(flash.bytes)) {
      this.place(0, nativeImage(kit.definition, kit.bootloader, { role: "bootloader", offset: 0 }));
    }
    const { offset } = this.layout.images.firmware as { offset: number };
    if (isFromFactory && !firmware) this.place(offset, this.build(kit.firmware, offset));
  }

  get chipBytes(): number {
    return this.layout.chipBytes;
  }

  /** The whole chip, as a programmer would read it. */
  dump(): Uint8Array {
    const { kit, flash, firmware } = this.socket;
    const chip = new Uint8Array(this.layout.chipBytes).fill(ERASED);
    if (!kit.bootloader) chip.set(this.build(firmware ?? kit.firmware, 0));
    chip.set(flash?.bytes ?? [], this.layout.boardOffset);
    return chip;
  }

  build(firmware: Firmware, offset: number): Uint8Array {
    const image = nativeImage(this.socket.kit.definition, firmware, { role: "firmware", offset });
    if (this.built.some((known) => known.image === image)) return image;
    this.built.push({ firmware, image });
    const warning = firmware.isBundled ? undefined : guessedMemory(firmware)?.warning;
    if (warning) this.socket.warn(warning, warning);
    return image;
  }

  /** The module of the image at this offset, if it was built here. */
  firmwareAt(offset: number): Firmware | undefined {
    const { kit, flash } = this.socket;
    if (!kit.bootloader || !flash) return this.built[0]?.firmware;
    return this.built.find(({ image }) => startsAlike(flash, offset, image))?.firmware;
  }

  /** Whether the image at this offset is one that the run began with, rather than an update. */
  isPlaced(offset: number): boolean {
    return this.placed.has(offset);
  }

  /** Returns what is to replace the image that a bootloader has chosen. */
  boot(offset: number): Uint8Array {
    const { kit, firmware: override } = this.socket;
    const { end } = regionAt(kit.definition, offset);
    const module = moduleAt(this.flash.bytes.subarray(offset, end));
    const isFirst = !this.hasBooted;
    this.hasBooted = true;
    if (override && isFirst) return this.place(offset, this.build(override, offset));
    // A bootloader may have copied it here.
    if (!module || !this.inherited.includes(Buffer.from(module))) return NOTHING;
    return this.place(
      offset,
      this.build({ name: `the module at ${hexAddress(CHIP_ADDRESS + offset)}`, bytes: module }, offset),
    );
  }

  /** Returns whether it went well, and the cells. */
  erase(offset: number, startNs: number, endNs: number): [boolean, Uint8Array] {
    const at = this.boardOffsetOf(offset);
    this.inherited.fill(ERASED, at, at + PAGE_BYTES);
    for (const start of this.placed.keys()) if (this.isInPlaced(start, at, PAGE_BYTES)) this.placed.delete(start);
    const isDone = this.flash.erase(at, { startNs, endNs, nowNs: this.socket.clock.nowNs }, PAGE_BYTES);
    return [isDone, this.flash.read(at, PAGE_BYTES)];
  }

  /** Returns whether it will go well. */
  beginProgram(offset: number, startNs: number): boolean {
    this.boardOffsetOf(offset);
    this.program = { fate: this.flash.begin(), startNs };
    return this.program.fate !== "fails";
  }

  /** Returns the cells. */
  endProgram(offset: number, bytes: Uint8Array, endNs: number): Uint8Array {
    const at = this.boardOffsetOf(offset);
    const { fate = "whole", startNs = endNs } = this.program ?? {};
    if ([...this.placed.keys()].some((start) => this.isInPlaced(start, at, bytes.length))) {
      // An image marks itself. A flash file may hold something else in its place, and must not hear of that.
      if (fate === "cut") throw new PowerCut(true);
      if (fate === "whole") this.flash.bytes.set(bytes, at);
      return this.flash.read(at, bytes.length);
    }
    const unit = this.flash.geometry.programUnit;
    // A run that has been broken off may end inside one of the board's units.
    const data = new Uint8Array(unit * Math.ceil(bytes.length / unit)).fill(ERASED);
    data.set(bytes);
    this.flash.program(at, data, { startNs, endNs, nowNs: this.socket.clock.nowNs }, fate);
    return this.flash.read(at, bytes.length);
  }

  private get flash(): Flash {
    return this.socket.flash as Flash;
  }

  private isInPlaced(start: number, offset: number, length: number): boolean {
    return offset + length > start && offset < start + (this.placed.get(start)?.length ?? 0);
  }

  private boardOffsetOf(offset: number): number {
    if (this.socket.flash && offset >= this.layout.boardOffset) return offset - this.layout.boardOffset;
    throw new HalMisuse(`a write to ${hexAddress(CHIP_ADDRESS + offset)}, which is not in the board's flash`);
  }

  /** Returns the image, padded as far as the module that it replaces. No flash file learns of it. */
  private place(offset: number, image: Uint8Array): Uint8Array {
    const { bytes } = this.flash;
    const length = Math.max(image.length, moduleAt(bytes.subarray(offset))?.length ?? 0);
    bytes.fill(ERASED, offset, offset + length).set(image, offset);
    this.placed.set(offset, image);
    this.inherited.fill(ERASED, offset, offset + length);
    return bytes.subarray(offset, offset + length);
  }
}

/** An image marks its own trial in its constants, which come last, so its first half tells it. */
function startsAlike(flash: Flash, offset: number, image: Uint8Array): boolean {
  const length = image.length >> 1;
  return sameBytes(flash.bytes.subarray(offset, offset + length), image.subarray(0, length));
}
