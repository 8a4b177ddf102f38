/**
 * One block of memory, kept in two banks of flash that take turns, so that a power cut at any point of a save leaves
 * the old block or the new one. `area` is the offset of the first bank, the second follows it, and both are whole pages.
 *
 *   0   u32  CRC-32 of the rest; programmed last, so it commits the bank
 *   4   u32  sequence, one more at each save
 *   8   u16  the owner's format version
 *   10  u16  bytes in the block
 *   12       the block, and FF up to a whole word
 *
 * All numbers are little-endian.
 */

import { flashRead } from "../hal";
import { crc32Step } from "./crc";
import { erasePages, programFlashWord, readFlashWord } from "./flash";

/** A bank holds a block that is this much shorter than itself. */
const RECORD_HEADER_BYTES: u32 = 12;
const NO_RECORD: i32 = -1;

const SEQUENCE_AT: u32 = 4;
const SHAPE_AT: u32 = 8;
const NO_BANK: u32 = 0xffffffff;
const CRC_START: u32 = 0xffffffff;

/**
 * Copies the newest block and returns its length. NO_RECORD, with `into` untouched, if there is none, or if it has
 * another version or more than `capacity` bytes.
 */
export function loadRecord(area: u32, bankBytes: u32, version: u32, into: usize, capacity: u32): i32 {
  const bank = newestBank(area, bankBytes);
  if (bank === NO_BANK) return NO_RECORD;
  const shape = readFlashWord(bank + SHAPE_AT);
  const length = shape >> 16;
  if ((shape & 0xffff) !== version || length > capacity) return NO_RECORD;
  flashRead(bank + RECORD_HEADER_BYTES, into, length);
  return length;
}

/** False if the block does not fit or the chip fails; the old block then still loads. */
export function saveRecord(area: u32, bankBytes: u32, version: u32, data: usize, length: u32): bool {
  if (length > bankBytes - RECORD_HEADER_BYTES) return false;
  const newest = newestBank(area, bankBytes);
  const bank = newest === area ? area + bankBytes : area;
  const sequence = newest === NO_BANK ? 0 : readFlashWord(newest + SEQUENCE_AT) + 1;
  if (!erasePages(bank, bank + bankBytes)) return false;
  if (!programFlashWord(bank + SEQUENCE_AT, sequence)) return false;
  if (!programFlashWord(bank + SHAPE_AT, version | (length << 16))) return false;
  for (let at: u32 = 0; at < length; at += 4) {
    if (!programFlashWord(bank + RECORD_HEADER_BYTES + at, paddedWord(data + at, length - at))) return false;
  }
  // Each word has been read back, so the checksum of the flash is that of the block.
  return programFlashWord(bank, checksum(bank, length));
}

function newestBank(area: u32, bankBytes: u32): u32 {
  const second = area + bankBytes;
  const isFirstIntact = isIntact(area, bankBytes);
  if (!isIntact(second, bankBytes)) return isFirstIntact ? area : NO_BANK;
  const lead = <i32>(readFlashWord(area + SEQUENCE_AT) - readFlashWord(second + SEQUENCE_AT));
  return isFirstIntact && lead > 0 ? area : second;
}

function isIntact(bank: u32, bankBytes: u32): bool {
  const length = readFlashWord(bank + SHAPE_AT) >> 16;
  return length <= bankBytes - RECORD_HEADER_BYTES && readFlashWord(bank) === checksum(bank, length);
}

function checksum(bank: u32, length: u32): u32 {
  let crc = CRC_START;
  for (let at = SEQUENCE_AT; at < RECORD_HEADER_BYTES + length; at += 4) {
    crc = crc32Step(crc, readFlashWord(bank + at), 32);
  }
  return ~crc;
}

function paddedWord(data: usize, available: u32): u32 {
  let word: u32 = 0;
  for (let i: u32 = 0; i < 4; i++) word |= (i < available ? <u32>load<u8>(data + i) : 0xff) << (8 * i);
  return word;
}
