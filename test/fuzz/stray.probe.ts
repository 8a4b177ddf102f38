import { uartWrite } from "../../assembly/hal";

const before = memory.data(8);
const buffer = memory.data(8);
const after = memory.data(8);

export function onStart(): void {
  store<u64>(after, load<u64>(before));
}

export function poke(index: i32): void {
  store<u16>(buffer + index, 1);
}

export function peek(index: i32): f64 {
  return load<f64>(buffer + index);
}

export function send(length: u32): void {
  uartWrite(buffer, length);
}
