import { nowUs, timerStart } from "../hal";

export const US_PER_MS: u32 = 1000;
export const US_PER_S: u32 = 1_000_000;

/** Whether a deadline has come. Right across the counter's wrap, for deadlines within 35 minutes of now. */
export function isDue(deadlineUs: u32): bool {
  return <i32>(nowUs() - deadlineUs) >= 0;
}

export function timerAfter(timer: u32, delayUs: u32): void {
  timerStart(timer, nowUs() + delayUs);
}
