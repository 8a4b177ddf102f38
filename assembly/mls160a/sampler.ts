/** The sampling loop of the MEASURING state. */
import { nowUs, timerStart, timerStop } from "../hal";
import { isDue, timerAfter, US_PER_MS, US_PER_S } from "../lib/time";
import { centiCelsius, centiPercent, hasClimate } from "./bme280";
import { fetchMotion, motion } from "./bmi160";
import { Timer } from "./board";
import { CHANNEL_COUNT, Id, READINGS_AT, seal } from "./datagrams";
import { isSending, outgoing, send } from "./rs485";

const LINE_BYTES_PER_S: u32 = 11520;
/** Identifier, CRC, and one byte time in which a stop can arrive. */
const OVERHEAD_BYTES: u32 = 3;
const TEMP: u32 = 6;
const MOTION_MASK: u32 = (1 << TEMP) - 1;
/** Sent for a sensor that does not answer. Unlike 0, it cannot pass for a calm machine or a frosty day. */
const NO_READING: i32 = -32768;
/** Both sensors have a first measurement by then. */
const WARM_UP_US: u32 = 95 * US_PER_MS;
/** Three byte times: enough for one whole byte of a burst to arrive undisturbed. */
const GIVE_WAY_US: u32 = 260;

let mask: u32 = 0;
let rateHz: u32 = 0;
let sampleAtUs: u32 = 0;
/** The part of a microsecond that the schedule is behind, in units of 1/rateHz. */
let remainder: u32 = 0;
let isWarm = false;
let isGivingWay = false;
let giveWayUntilUs: u32 = 0;

export function warmUp(): void {
  timerAfter(Timer.Sample, WARM_UP_US);
}

/** False, with nothing changed, if the spec calls the configuration invalid. */
export function startSampling(channels: u32, hz: u32): bool {
  if (channels === 0 || hz === 0 || hz * (2 * popcnt(channels) + OVERHEAD_BYTES) > LINE_BYTES_PER_S) return false;
  mask = channels;
  rateHz = hz;
  isGivingWay = false;
  if (isWarm) startSchedule();
  return true;
}

export function stopSampling(): void {
  mask = 0;
  if (isWarm) timerStop(Timer.Sample);
}

/**
 * Someone else is talking, so the next datagram would only collide. At the highest rates the gap between datagrams is
 * one byte long, and without this pause a burst of stop bytes could miss it every time.
 */
export function giveWay(): void {
  isGivingWay = isWarm;
  giveWayUntilUs = nowUs() + GIVE_WAY_US;
}

export function onSampleTimer(): void {
  if (!isWarm) {
    isWarm = true;
    if (mask !== 0) startSchedule();
    return;
  }
  isGivingWay = isGivingWay && !isDue(giveWayUntilUs);
  if (!isSending && !isGivingWay) sendReadings();
  remainder += US_PER_S;
  sampleAtUs += remainder / rateHz;
  remainder %= rateHz;
  timerStart(Timer.Sample, sampleAtUs);
}

function startSchedule(): void {
  remainder = 0;
  sampleAtUs = nowUs() + US_PER_MS;
  timerStart(Timer.Sample, sampleAtUs);
}

function sendReadings(): void {
  const hasMotion = (mask & MOTION_MASK) !== 0 && fetchMotion();
  let length = READINGS_AT;
  store<u8>(outgoing, Id.Measuring);
  for (let channel: u32 = 0; channel < CHANNEL_COUNT; channel++) {
    if ((mask & (1 << channel)) === 0) continue;
    let reading = NO_READING;
    if (channel < TEMP && hasMotion) reading = motion(channel);
    else if (channel >= TEMP && hasClimate) reading = channel === TEMP ? centiCelsius : centiPercent;
    store<i16>(outgoing + length, reading);
    length += 2;
  }
  send(seal(outgoing, length));
}
