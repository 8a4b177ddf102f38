/** The status LED (spec 3.4). */
import { nowUs, pinWrite, timerStart, timerStop } from "../hal";
import { PIN_LED, Timer } from "./board";

let isLit = false;
let toggleAtUs: u32 = 0;
let halfPeriodUs: u32 = 0;

export function setBlinkHalfPeriod(us: u32): void {
  halfPeriodUs = us;
}

export function blink(): void {
  isLit = false;
  toggleAtUs = nowUs();
  onLedTimer();
}

export function shine(): void {
  timerStop(Timer.Led);
  pinWrite(PIN_LED, true);
}

export function onLedTimer(): void {
  isLit = !isLit;
  pinWrite(PIN_LED, isLit);
  toggleAtUs += halfPeriodUs;
  timerStart(Timer.Led, toggleAtUs);
}
