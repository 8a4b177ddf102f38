/** Safe steps on the flash that all bundled boards have: that of an STM32F103. */
import { flashErase, flashProgram, flashRead } from "../hal";

export const PAGE_BYTES: u32 = 1024;
export const UNIT_BYTES: u32 = 2;
const ERASED_WORD: u32 = 0xffffffff;

const word = memory.data(4, 4);

export function readFlashWord(offset: u32): u32 {
  flashRead(offset, word, 4);
  return load<u32>(word);
}

/** Programs a word and reads it back. */
export function programFlashWord(offset: u32, value: u32): bool {
  store<u32>(word, value);
  return flashProgram(offset, word, 4) && readFlashWord(offset) === value;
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
  for (let page = start; page < end; page += PAGE_BYTES) {
    if (isErased(page, page + PAGE_BYTES)) continue;
    if (!flashErase(page) || !isErased(page, page + PAGE_BYTES)) return false;
  }
  return true;
}
