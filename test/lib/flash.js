/** One compiled module of assembly/lib, on strict flash of any geometry. */
import { Flash } from "#host/sim/flash.js";
import { PowerCut } from "#host/sim/stops.js";
import { probe } from "../support/wasm.js";

export const DATA = 0x2000;
export const GEOMETRIES = [256, 512, 1024, 2048, 4096].flatMap((pageSize) =>
  [1, 2, 4, 8, 16, 32].map((programUnit) => ({ pageSize, programUnit })),
);
export const STM32F103 = { pageSize: 1024, programUnit: 2 };
/** Units of more than 32 bytes: the narrowest, and the next power of two. */
export const TOO_WIDE = [33, 64].map((programUnit) => ({ pageSize: 32 * programUnit, programUnit }));
export const nameOf = ({ pageSize, programUnit }) => `pages of ${pageSize}, units of ${programUnit}`;

let flash;
let isWorn;
export const lib = probe("flash", {
  flashPageBytes: () => flash.geometry.pageSize,
  flashUnitBytes: () => flash.geometry.programUnit,
  flashRead: (offset, into, length) => lib.bytes.set(flash.read(offset, length), into),
  flashErase: (offset) => isWorn(offset) || flash.erase(offset),
  flashProgram: (offset, data, length) =>
    isWorn(offset) || flash.program(offset, lib.bytes.subarray(data, data + length)),
});

/** Gives `lib` a new chip of 16 KiB. An operation at `wornAt` changes nothing, and reports success. */
export function newChip(geometry, { fill = 0xff, seed = 1, wornAt } = {}) {
  flash = new Flash({ size: 0x4000, ...geometry }, new Uint8Array(0x4000).fill(fill), seed);
  isWorn = (offset) => offset === wornAt;
  return flash;
}

/** A list that grows by each operation on the chip. */
export function operationsOn(chip) {
  const operations = [];
  chip.changed.on(({ kind, offset, length }) => operations.push(`${kind} ${offset}+${length}`));
  return operations;
}

/** A cut before, a cut inside and a failure of each of so many operations. */
export const faultsAmong = (count) =>
  Array.from({ length: count }, (_, i) => [
    { cutAt: i + 1 },
    { cutAt: i + 1, cutInside: true },
    { failAt: i + 1 },
  ]).flat();

/** What `action` returns with that fault, or false if the power is cut. */
export function withFault(fault, action) {
  flash.setFaults(fault);
  try {
    return action();
  } catch (error) {
    if (error instanceof PowerCut) return false;
    throw error;
  } finally {
    flash.setFaults({});
  }
}
