/**
 * Speed control: a setpoint follows the configured ramps, and a PI loop turns its error into a current for the power
 * stage. Speeds here are fine: in 1/256 rpm.
 */
import { pinWrite, pwmWrite, timerStop } from "../hal";
import { timerAfter, US_PER_MS } from "../lib/time";
import { CONTROL_MS, Pin, Pwm, Timer } from "./board";
import { configuration } from "./configuration";
import { COUNTS_PER_RPM, speedCounts } from "./sensors";

const FINE: i32 = 256;
/** Room for the loop's error below the maximum speed, which must never be passed (spec 4.2.9). */
const HEADROOM_RPM: u32 = 10;
/** The setpoint waits for a rotor that is held back, so that it comes free on a ramp. */
const MOST_LEAD: i32 = 100 * FINE;

const MOST_MA: i32 = 8000;
const DUTY_PER_MA: i32 = 6;
/** The rotor's inertia: the current that adds one rpm in one control period. */
const INERTIA_MA_PER_RPM: i32 = 150;
const PROPORTIONAL_MA_PER_RPM: i32 = 100;
const INTEGRAL_MA_PER_RPM: i32 = 25;

/** MOT_RUN: from the start command to the stop command. The ramp down comes after it. */
export let isRunning = false;
let isDriving = false;
let setpoint: i32 = 0;
let target: i32 = 0;
let step: i32 = 0;
let integralMa: i32 = 0;

export function startMotor(): void {
  isRunning = true;
  if (!isDriving) {
    isDriving = true;
    setpoint = speed();
    integralMa = 0;
    pinWrite(Pin.Drive, true);
    timerAfter(Timer.Control, 0);
  }
  planRamp();
}

export function stopMotor(): void {
  if (!isRunning) return;
  isRunning = false;
  planRamp();
}

/** Switches the power stage off at once. The rotor coasts. */
export function cutDrive(): void {
  if (!isDriving) return;
  isRunning = false;
  isDriving = false;
  pinWrite(Pin.Drive, false);
  setCurrent(0);
  timerStop(Timer.Control);
}

/** To be called whenever the command or the configuration changes. */
export function planRamp(): void {
  const config = configuration();
  const nominal = <i32>config.nominalRpm * FINE;
  target = isRunning ? <i32>min(config.nominalRpm, config.maxRpm - HEADROOM_RPM) * FINE : 0;
  const rampMs = target < setpoint ? config.decelerationMs : config.accelerationMs;
  step = max(1, (max(nominal, setpoint) * <i32>CONTROL_MS) / <i32>rampMs);
}

export function onControlTimer(): void {
  if (!isRunning && setpoint === 0) {
    cutDrive();
    return;
  }
  const actual = speed();
  setpoint = min(setpoint, actual + MOST_LEAD);
  const error = setpoint - actual;
  const change = clamp(target - setpoint, step);
  setpoint += change;

  const wantedMa = integralMa + (error * PROPORTIONAL_MA_PER_RPM + change * INERTIA_MA_PER_RPM) / FINE;
  // The integral stands still at the current limit, or it would carry the rotor past the target afterwards.
  if (abs(wantedMa) < MOST_MA) integralMa += (error * INTEGRAL_MA_PER_RPM) / FINE;
  setCurrent(clamp(wantedMa, MOST_MA));
  timerAfter(Timer.Control, CONTROL_MS * US_PER_MS);
}

function speed(): i32 {
  return speedCounts() * (FINE / COUNTS_PER_RPM);
}

function setCurrent(milliamps: i32): void {
  pwmWrite(Pwm.Forward, max(milliamps, 0) * DUTY_PER_MA);
  pwmWrite(Pwm.Brake, max(-milliamps, 0) * DUTY_PER_MA);
}

function clamp(value: i32, limit: i32): i32 {
  return max(-limit, min(value, limit));
}
