/**
 * The application: a pump that fills a tank. It starts once the level has been a band below `setPoint` for
 * `turnOnDelay` seconds, and stops at `setPoint`. It needs no host.
 */
import { adcRead, pinWrite } from "../hal";
import { US_PER_S } from "../lib/time";
import { ADC_LEVEL, LEVEL_COUNTS_PER_PERCENT, PIN_PUMP } from "./board";
import { configured, report } from "./own-points";

const BAND_PERCENT: f32 = 5;
const PRESET_PERCENT: f32 = 60;
const PRESET_DELAY_S: f32 = 2;
const MAX_DELAY_S: f32 = 3600;
/** The level is reported in steps of 0.25 %, when it has moved by two, so that ripple makes no traffic. */
const STEPS_PER_PERCENT: i32 = 4;
const DEADBAND_STEPS: i32 = 2;

let isPumping = false;
let lowForUs: u32 = 0;
let reportedSteps: i32 = -DEADBAND_STEPS;
let reportedPumping: i32 = -1;
let setPoint: f32 = 0;
let delayUs: u32 = 0;

export function startPump(): void {
  reportState(readSteps());
}

export function configurePump(): void {
  setPoint = configured("setPoint", PRESET_PERCENT, 100);
  delayUs = <u32>(configured("turnOnDelay", PRESET_DELAY_S, MAX_DELAY_S) * <f32>US_PER_S);
}

export function controlPump(elapsedUs: u32): void {
  const steps = readSteps();
  const level = percentOf(steps);
  const isLow = level < setPoint - BAND_PERCENT;
  isPumping = isPumping ? level < setPoint : isLow && lowForUs >= delayUs;
  lowForUs = isLow && !isPumping ? lowForUs + elapsedUs : 0;
  pinWrite(PIN_PUMP, isPumping);
  reportState(steps);
}

function readSteps(): i32 {
  return (adcRead(ADC_LEVEL) * STEPS_PER_PERCENT + LEVEL_COUNTS_PER_PERCENT / 2) / LEVEL_COUNTS_PER_PERCENT;
}

function percentOf(steps: i32): f32 {
  return <f32>steps / <f32>STEPS_PER_PERCENT;
}

function reportState(steps: i32): void {
  if (abs(steps - reportedSteps) >= DEADBAND_STEPS) {
    reportedSteps = steps;
    report("level", "", percentOf(steps));
  }
  if (<i32>isPumping !== reportedPumping) {
    reportedPumping = <i32>isPumping;
    report("pumpOn", "", isPumping ? 1 : 0);
  }
}
