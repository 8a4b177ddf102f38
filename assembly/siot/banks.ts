/**
 * Two banks of flash that take turns. One is filled at leisure and then stamped, which makes it the current one.
 *
 *   0  u32  what the bank holds, and the version of its format; programmed last
 *   4  u32  generation, from 1
 *   8  u32  its complement: an erase that is cut short only sets bits, so it cannot leave another valid pair
 */
import { programFlashWord, readFlashWord } from "../lib/flash";

export const STAMP_BYTES: u32 = 12;
const GENERATION_AT: u32 = 4;
const COMPLEMENT_AT: u32 = 8;

/** 0 for a bank without a valid stamp. */
export function generationOf(bank: u32, format: u32): u32 {
  const generation = readFlashWord(bank + GENERATION_AT);
  return readFlashWord(bank) === format && readFlashWord(bank + COMPLEMENT_AT) === ~generation ? generation : 0;
}

/** The bank with the later stamp; the second if neither has one. */
export function currentBank(area: u32, bankBytes: u32, format: u32): u32 {
  return generationOf(area, format) > generationOf(area + bankBytes, format) ? area : area + bankBytes;
}

export function otherBank(area: u32, bankBytes: u32, bank: u32): u32 {
  return bank === area ? area + bankBytes : area;
}

/** Makes `bank` the successor of `current`. False if the chip fails. */
export function stamp(bank: u32, current: u32, format: u32): bool {
  const generation = generationOf(current, format) + 1;
  if (!programFlashWord(bank + GENERATION_AT, generation)) return false;
  if (!programFlashWord(bank + COMPLEMENT_AT, ~generation)) return false;
  programFlashWord(bank, format);
  // The next start goes by what can be read, whatever the chip reported.
  return generationOf(bank, format) === generation;
}
