/** Safe steps on flash whose page and unit are powers of two. The HAL tells both when the module runs. */
import { flashErase, flashPageBytes, flashProgram, flashRead, flashUnitBytes } from "../hal";
import { fillBytes } from "./bytes";

/** The STM32F103's, for firmware whose layout is fixed to that chip. The library itself does not use them. */
export const PAGE_BYTES: u32 = 1024;
export const UNIT_BYTES: u32 = 2;
/** On a chip with a wider unit, whatever would program it returns false. */
export const MAX_UNIT_BYTES: u32 = 32;
const ERASED_WORD: u32 = 0xffffffff;

/** `bytes`, rounded up to whole pages. */
export function wholePages(bytes: u32): u32 {
  return pageStart(bytes + flashPageBytes() - 1);
}

/** Where the page that holds `offset` starts. */
export function pageStart(offset: u32): u32 {
  return offset & -flashPageBytes();
}

/** How much flash a word takes: 4 bytes, or a whole unit if that is wider. */
export function flashWordBytes(): u32 {
  const unit = flashUnitBytes();
  assert(unit <= MAX_UNIT_BYTES, "the flash's unit is wider than MAX_UNIT_BYTES");
  return max<u32>(unit, 4);
}

export function readFlashWord(offset: u32): u32 {
  const word = memory.data(4, 4);
  flashRead(offset, word, 4);
  return load<u32>(word);
}

/**
 * Programs a word and reads it back. The rest of a wider unit is programmed with it: to FF, or beside a word of 0 to
 * zeros, since a written unit takes nothing else.
 */
export function programFlashWord(offset: u32, value: u32): bool {
  const cells = memory.data(MAX_UNIT_BYTES, 4);
  const length = flashWordBytes();
  if (length > MAX_UNIT_BYTES) return false;
  const within = offset & (length - 4);
  fillBytes(cells, value === 0 ? 0 : 0xff, length);
  store<u32>(cells + within, value);
  return flashProgram(offset - within, cells, length) && readFlashWord(offset) === value;
}

/** Whether whole words from `start` up to `end` are erased. */
export function isErased(start: u32, end: u32): bool {
  for (let offset = start; offset < end; offset += 4) {
    if (readFlashWord(offset) !== ERASED_WORD) return false;
  }
  return true;
}

/** Leaves the pages from `start` up to `end` erased, sparing those that already are. */
export function erasePages(start: u32, end: u32): bool {
  for (let page = start; page < end; ) {
    const next = wholePages(page + 1);
    if (!isErased(page, next) && !(flashErase(page) && isErased(page, next))) return false;
    page = next;
  }
  return true;
}
