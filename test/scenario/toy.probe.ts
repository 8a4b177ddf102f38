/** A firmware for tests of scenarios. It echoes each byte but these commands. */
import { flashErase, flashProgram, flashRead, pinWrite, uartWrite } from "../../assembly/hal";
import { timerAfter, US_PER_S } from "../../assembly/lib/time";

enum Command {
  LampOn = 0xf1,
  Trap = 0xf2,
  /** Adds one to a byte in flash, by erasing and programming: a power cut between the two loses it. Answers 1 or 0. */
  Count = 0xf3,
  ReadCount = 0xf4,
  /** Puts the lamp out after a second. */
  LampOffSoon = 0xf5,
}

const ring = memory.data(256);
const cell = memory.data(2);
let head: u8 = 0;
let tail: u8 = 0;

function put(value: u32): void {
  store<u8>(ring + tail, value);
  if (head === tail++) uartWrite(ring + head, 1);
}

export function onStart(): void {
  flashRead(0, cell, 2);
}

export function onUartSent(): void {
  if (++head !== tail) uartWrite(ring + head, 1);
}

export function onTimer(): void {
  pinWrite(0, false);
}

export function onUartByte(value: u32): void {
  if (value === Command.LampOn) pinWrite(0, true);
  else if (value === Command.LampOffSoon) timerAfter(0, US_PER_S);
  else if (value === Command.Trap) unreachable();
  else if (value === Command.ReadCount) put(load<u8>(cell));
  else if (value === Command.Count) {
    store<u8>(cell, load<u8>(cell) + 1);
    put(<u32>(flashErase(0) && flashProgram(0, cell, 2)));
  } else put(value);
}
