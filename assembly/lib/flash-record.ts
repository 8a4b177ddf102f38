/**
 * One block of memory, kept in two banks of flash that take turns, so that a power cut at any point of a save leaves
 * the old block or the new one. `area` is the offset of the first bank, the second follows it, and both are whole pages.
 *
 *   0   u32  CRC-32 of the rest; its unit is programmed last, so it commits the bank
 *   4   u32  sequence, one more at each save
 *   8   u16  the owner's format version
 *   10  u16  bytes in the block
 *   12       the block, and FF up to a whole word
 *
 * All numbers are little-endian. The layout is the same on every geometry.
 */

import { flashProgram, flashRead } from "../hal";
import { crc32Step } from "./crc";
import { erasePages, flashWordBytes, MAX_UNIT_BYTES, pageStart, readFlashWord, wholePages } from "./flash";

/** A bank holds a block that is this much shorter than itself. */
const RECORD_HEADER_BYTES: u32 = 12;
const NO_RECORD: i32 = -1;

const SEQUENCE_AT: u32 = 4;
const SHAPE_AT: u32 = 8;
const NO_BANK: u32 = 0xffffffff;
const CRC_START: u32 = 0xffffffff;
const MAX_BLOCK_BYTES: u32 = 0xffff;

/** The header of the record that is being saved. */
const header = memory.data(RECORD_HEADER_BYTES, 4);

/** The smallest bank that holds a block of `capacity` bytes on this chip. A record takes two. */
export function recordBankBytes(capacity: u32): u32 {
  return wholePages(RECORD_HEADER_BYTES + capacity);
}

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

/** False if the block does not fit or the chip fails; the old block then loads, or the new if it was written whole. */
export function saveRecord(area: u32, bankBytes: u32, version: u32, data: usize, length: u32): bool {
  assert(pageStart(area | bankBytes) === (area | bankBytes), "a record's banks are not whole pages");
  const cells = memory.data(MAX_UNIT_BYTES, 4);
  const step = flashWordBytes();
  if (step > MAX_UNIT_BYTES || length > min(bankBytes - RECORD_HEADER_BYTES, MAX_BLOCK_BYTES)) return false;
  const newest = newestBank(area, bankBytes);
  const bank = newest === area ? area + bankBytes : area;
  const end = RECORD_HEADER_BYTES + length;
  store<u32>(header, newest === NO_BANK ? 0 : readFlashWord(newest + SEQUENCE_AT) + 1, SEQUENCE_AT);
  store<u32>(header, version | (length << 16), SHAPE_AT);
  let crc = CRC_START;
  for (let at = SEQUENCE_AT; at < ((end + 3) & ~3); at++) crc = crc32Step(crc, recordByte(at, data, end), 8);
  store<u32>(header, ~crc);

  if (!erasePages(bank, bank + bankBytes)) return false;
  let at: u32 = 0;
  do {
    // From the second step to the last, and then the first.
    at = at + step < end ? at + step : 0;
    for (let i: u32 = 0; i < step; i++) store<u8>(cells + i, recordByte(at + i, data, end));
    if (!flashProgram(bank + at, cells, step)) return false;
  } while (at !== 0);
  return isIntact(bank, bankBytes);
}

function recordByte(at: u32, data: usize, end: u32): u32 {
  return at < end ? <u32>load<u8>((at < RECORD_HEADER_BYTES ? header : data - RECORD_HEADER_BYTES) + at) : 0xff;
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
