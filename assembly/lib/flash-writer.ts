/** Writes a stream of any lengths into an area of flash, erasing each page as the stream reaches it. */
import { flashProgram } from "../hal";
import { erasePages, PAGE_BYTES, UNIT_BYTES } from "./flash";

/** A byte that waits for the other half of its unit. */
const unit = memory.data(UNIT_BYTES, 2);
let position: u32 = 0;
let erasedEnd: u32 = 0;
let areaEnd: u32 = 0;

/** `start` is aligned to a unit, and `end` to a page. What precedes `start` in its page is erased too. */
export function beginWrite(start: u32, end: u32): void {
  position = start;
  erasedEnd = start & ~(PAGE_BYTES - 1);
  areaEnd = end;
}

/** The offset of the next byte. */
export function writePosition(): u32 {
  return position;
}

/** False if the bytes do not fit or the chip fails; the write must then be begun again. */
export function write(data: usize, length: u32): bool {
  if (length > areaEnd - position || !eraseUpTo(position + length)) return false;
  let taken: u32 = 0;
  if (position % UNIT_BYTES !== 0 && length > 0) {
    if (!completeUnit(load<u8>(data))) return false;
    taken = 1;
  }
  const whole = (length - taken) & ~(UNIT_BYTES - 1);
  if (whole > 0 && !flashProgram(position + taken, data + taken, whole)) return false;
  if (taken + whole < length) store<u8>(unit, load<u8>(data + length - 1));
  position += length;
  return true;
}

/** Writes a last odd byte and erases the rest of the area, so that nothing older follows the stream. */
export function endWrite(): bool {
  return (position % UNIT_BYTES === 0 || completeUnit(0xff)) && eraseUpTo(areaEnd);
}

function completeUnit(secondByte: u32): bool {
  store<u8>(unit, secondByte, 1);
  return flashProgram(position - 1, unit, UNIT_BYTES);
}

function eraseUpTo(end: u32): bool {
  const start = erasedEnd;
  erasedEnd = (end + PAGE_BYTES - 1) & ~(PAGE_BYTES - 1);
  return erasePages(start, erasedEnd);
}
