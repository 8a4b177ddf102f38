/** Alive monitoring (spec 4.1.5). */
import { timerAfter, US_PER_S } from "../lib/time";
import { Timer } from "./board";

const ALIVE_TIMEOUT_US: u32 = 5 * US_PER_S;
const HMI_ALIVE_BIT: u32 = 0x01;

/** The "opposite alive status": the HMI's status keeps coming. */
export let hearsHmi = false;
/** The "overall communication alive status": and it says that the HMI hears this board. */
export let isAlive = false;

export function hearStatus(status: u32): void {
  hearsHmi = true;
  isAlive = (status & HMI_ALIVE_BIT) !== 0;
  timerAfter(Timer.Alive, ALIVE_TIMEOUT_US);
}

export function loseHmi(): void {
  hearsHmi = false;
  isAlive = false;
}
