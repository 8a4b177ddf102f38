/**
 * The two boot slots, in riotboot's layout. A slot starts with four little-endian words, and its code follows at 0x400:
 *
 *   | "RIOT" | version | start address | Fletcher-32 of the first three |
 */
import { readFlashWord } from "../lib/flash";

const FLASH_ADDRESS: u32 = 0x08000000;
const FIRST_SLOT: u32 = 0x1000;
export const SLOT_BYTES: u32 = 0x7800;
export const HEADER_BYTES: u32 = 0x400;

export const MAGIC: u32 = 0x544f4952;
export const MAGIC_BYTES: u32 = 4;
const VERSION_AT: u32 = 4;
const START_ADDRESS_AT: u32 = 8;
const CHECKSUM_AT: u32 = 12;

export function slotOffset(slot: u32): u32 {
  return FIRST_SLOT + slot * SLOT_BYTES;
}

export function slotVersion(slot: u32): u32 {
  return readFlashWord(slotOffset(slot) + VERSION_AT);
}

export function isBootable(slot: u32): bool {
  const header = slotOffset(slot);
  return (
    readFlashWord(header) === MAGIC &&
    readFlashWord(header + START_ADDRESS_AT) === FLASH_ADDRESS + header + HEADER_BYTES &&
    readFlashWord(header + CHECKSUM_AT) === headerChecksum(header)
  );
}

function headerChecksum(header: u32): u32 {
  let low: u32 = 0xffff;
  let high: u32 = 0xffff;
  for (let at: u32 = 0; at < CHECKSUM_AT; at += 2) {
    low += readFlashWord(header + at) & 0xffff;
    high += low;
  }
  return (fold(fold(high)) << 16) | fold(fold(low));
}

/** One's-complement reduction: unlike a remainder, it leaves FFFF as it is. */
function fold(sum: u32): u32 {
  return (sum & 0xffff) + (sum >> 16);
}
