/**
 * The status (spec 4.2.3) and its simulation (4.2.14), as one word: the system byte, then the fault byte.
 *
 *   | 15 | 14..8  | 7 6 | 5       | 4   | 3      | 2    | 1       | 0     |
 *   | -  | faults | -   | chamber | fan | hopper | simu | running | alive |
 */
import { pinRead } from "../hal";
import { hearsHmi } from "./alive";
import { Pin } from "./board";
import { isRunning } from "./motor";
import { faults, isFanOn } from "./protection";

export const STATUS_BYTES: u32 = 2;

const ALIVE: u32 = 0x01;
const MOT_RUN: u32 = 0x02;
const SIMU: u32 = 0x04;
const HOPPER_LOCK: u32 = 0x08;
const FAN_RUN: u32 = 0x10;
const CHAMBER_LOCK: u32 = 0x20;
const FAULTS: u32 = 0x7f00;
const STOPS_MOTOR: u32 = HOPPER_LOCK | CHAMBER_LOCK | FAULTS;

let locks: u32 = 0;
let simulated: u32 = 0;

export function readLocks(): void {
  locks = (pinRead(Pin.Hopper) ? HOPPER_LOCK : 0) | (pinRead(Pin.Chamber) ? CHAMBER_LOCK : 0);
}

/** Reserved bits are ignored. */
export function simulate(bits: u32): void {
  simulated = bits & (STOPS_MOTOR | FAN_RUN);
}

export function statusWord(): u32 {
  const real = (hearsHmi ? ALIVE : 0) | (isRunning ? MOT_RUN : 0) | (isFanOn ? FAN_RUN : 0) | locks | (faults << 8);
  return real | simulated | (simulated !== 0 ? SIMU : 0);
}

/** Whether any lock or fault, real or simulated, forbids the motor to turn. */
export function isInhibited(): bool {
  return (statusWord() & STOPS_MOTOR) !== 0;
}
