import { flashErase, nowUs, timerStart, uartWrite } from "../../assembly/hal";

const buffer = memory.data(4);

export function onStart(): void {}

export function onUartByte(value: u32): void {
  if (value === 1) unreachable(); // trap
  if (value === 2) flashErase(3); // misuse
  while (value === 3) nowUs(); // spin
  if (value === 4) timerStart(0, nowUs());
  if (value >= 5) uartWrite(buffer, 4);
  if (value === 6) store<u8>(buffer, 1);
}

export function onTimer(): void {
  timerStart(0, nowUs());
}
