/**
 * Writes the record of lib/flash-record.ts, which describes its format, in steps that fit between two samples. Only
 * an erase does not fit.
 */
import { flashProgram } from "../hal";
import { crc32Step } from "../lib/crc";
import { erasePages, flashWordBytes, isErased, MAX_UNIT_BYTES, readFlashWord, wholePages } from "../lib/flash";
import { MIN_BANK_BYTES, SETTINGS_AREA } from "./board";
import { MEMORY_BYTES } from "./registers";

const SEQUENCE_AT: u32 = 4;
const SHAPE_AT: u32 = 8;
const HEADER_BYTES: u32 = 12;
const SUMMED_BYTES_PER_STEP: u32 = 32;
const CHECKED_BYTES_PER_STEP: u32 = 128;

enum Stage {
  Idle,
  /** Is the bank with the higher sequence number intact? Then the other is written, and otherwise that one. */
  Choose,
  Sum,
  Clear,
  Program,
}

/** The record as it will stand in its bank. It is a copy, because measuring and the master go on changing the block. */
const record = memory.data(HEADER_BYTES + MEMORY_BYTES + MAX_UNIT_BYTES, 4);
let stage: Stage = Stage.Idle;
let bank: u32 = 0;
let at: u32 = 0;
let crc: u32 = 0;

export function bankBytes(): u32 {
  return wholePages(MIN_BANK_BYTES);
}

export function isWriting(): bool {
  return stage !== Stage.Idle;
}

/** `data` is aligned and `length` is whole words. A record that was under way is given up; it had not counted yet. */
export function beginRecord(version: u32, data: usize, length: u32): void {
  store<u32>(record, version | (length << 16), SHAPE_AT);
  for (let i: u32 = 0; i < length; i += 4) store<u32>(record + i, load<u32>(data + i), HEADER_BYTES);
  const second = otherThan(SETTINGS_AREA);
  bank = <i32>(sequenceOf(SETTINGS_AREA) - sequenceOf(second)) >= 0 ? SETTINGS_AREA : second;
  enter(Stage.Choose);
}

/** True when this step has committed the record. If the flash fails, writing ends; the old record loads, or a whole new one. */
export function writeStep(): bool {
  if (stage === Stage.Choose) choose();
  else if (stage === Stage.Sum) sum();
  else if (stage === Stage.Clear) clear();
  else return program();
  return false;
}

function choose(): void {
  const end = endOf(readFlashWord(bank + SHAPE_AT));
  const fits = end <= bankBytes();
  if (fits && !sumUpTo(end)) return;
  if (fits && readFlashWord(bank) === ~crc) bank = otherThan(bank);
  store<u32>(record, sequenceOf(otherThan(bank)) + 1, SEQUENCE_AT);
  enter(Stage.Sum);
}

function sum(): void {
  if (!sumUpTo(endOf(load<u32>(record, SHAPE_AT)))) return;
  store<u32>(record, ~crc);
  enter(Stage.Clear);
}

function clear(): void {
  const start = bank + at;
  at += CHECKED_BYTES_PER_STEP;
  if (!isErased(start, bank + at)) enter(erasePages(bank, bank + bankBytes()) ? Stage.Program : Stage.Idle);
  else if (at >= MIN_BANK_BYTES) enter(Stage.Program);
}

/** From the second word of flash to the last, and then the first, which has the checksum. */
function program(): bool {
  const bytes = flashWordBytes();
  at = at + bytes < endOf(load<u32>(record, SHAPE_AT)) ? at + bytes : 0;
  let isGood = bytes <= MAX_UNIT_BYTES && flashProgram(bank + at, record + at, bytes);
  for (let i = at; isGood && i < at + bytes; i += 4) isGood = readFlashWord(bank + i) === load<u32>(record + i);
  if (!isGood || at === 0) stage = Stage.Idle;
  return isGood && at === 0;
}

/** Takes some more of the old record, or of the new one, into `crc`. True once that has reached `end`. */
function sumUpTo(end: u32): bool {
  for (const stop = min(end, at + SUMMED_BYTES_PER_STEP); at < stop; at += 4) {
    crc = crc32Step(crc, stage === Stage.Choose ? readFlashWord(bank + at) : load<u32>(record + at), 32);
  }
  return at >= end;
}

function enter(next: Stage): void {
  stage = next;
  at = next === Stage.Choose || next === Stage.Sum ? SEQUENCE_AT : 0;
  crc = u32.MAX_VALUE;
}

function endOf(shape: u32): u32 {
  return HEADER_BYTES + (shape >> 16);
}

function sequenceOf(start: u32): u32 {
  return readFlashWord(start + SEQUENCE_AT);
}

function otherThan(start: u32): u32 {
  return start === SETTINGS_AREA ? SETTINGS_AREA + bankBytes() : SETTINGS_AREA;
}
