/**
 * Gains and offsets: as the master writes them, as they follow the inputs' DC, and as a calibration finds them.
 *
 *   command = 1100101x : the inputs to calibrate, and whether their offsets or their gains : modes
 *
 * When it is done, the prefix and the bits of the gains that were found are cleared. The PSU, which alone has scale
 * registers, clears those of offsets too.
 */
import { CHANNELS_PER_PHASE, MAX_PHASES } from "./board";
import { FULL_SCALE, product, rounded } from "./fixed";
import { Bit, Role } from "./generated/roles";
import { get, getSigned, has, isSet, maskOf, phases, set } from "./registers";
import { directLevel, readingsOf } from "./results";
import { unscaled } from "./scale";
import { channelOf, Quantity } from "./sums";

const PREFIX_MASK: i32 = 0xfe0000;
const PREFIX: i32 = 0xca0000;

/** For each channel, the sum of its levels. */
const levels = memory.data(MAX_PHASES * CHANNELS_PER_PHASE * 8, 8);
/** -1 during the interval in which the command came, which may be of another signal. */
let intervals: i32 = -1;

export function applyTrims(): void {
  for (let phase: u32 = 0; phase < phases; phase++) {
    const volts = channelOf(phase, Quantity.Volts);
    const amps = channelOf(phase, Quantity.Amps);
    volts.offset = getSigned(Role.VoltsOffset + phase);
    amps.offset = getSigned(Role.AmpsOffset + phase);
    volts.gain = getSigned(Role.VoltsGain + phase) * (isSet(Role.Wiring, Bit.InvertVolts + phase) ? -1 : 1);
    amps.gain = getSigned(Role.AmpsGain + phase);
  }
}

export function restartCalibration(): void {
  intervals = -1;
}

/** As an interval ends. A command that comes while its results are worked out belongs to the next. */
export function countCalibrationInterval(): void {
  if (isCalibrating()) intervals++;
}

export function followOffsets(): void {
  for (let phase: u32 = 0; phase < phases; phase++) {
    follow(phase, Quantity.Volts, Role.VoltsOffset + phase, Role.VoltsTracking);
    follow(phase, Quantity.Amps, Role.AmpsOffset + phase, Role.AmpsTracking);
  }
}

/** Once an interval, after `followOffsets`. */
export function calibrate(): void {
  if (isCalibrating() && intervals >= 0) calibrateChannels();
  applyTrims();
}

function isCalibrating(): bool {
  return (get(Role.Command) & PREFIX_MASK) === PREFIX;
}

/** A step of the load leaves DC in one interval, so the offset heads for the median of itself and the last two. */
function follow(phase: u32, quantity: Quantity, offset: Role, tracking: Role): void {
  const channel = channelOf(phase, quantity);
  const level = directLevel(phase, quantity);
  const before = getSigned(offset);
  const median = max(min(level, channel.lastLevel), min(max(level, channel.lastLevel), before));
  channel.lastLevel = level;
  set(offset, before + <i32>rounded(product(median - before, min(get(tracking), 1 << 23)), 23));
}

function calibrateChannels(): void {
  const isLast = intervals >= max(1, get(Role.CalibrationIntervals));
  for (let phase: u32 = 0; phase < phases; phase++) {
    calibrateChannel(phase, Quantity.Volts, isLast);
    calibrateChannel(phase, Quantity.Amps, isLast);
  }
  if (!isLast) return;
  acknowledge(PREFIX_MASK);
  if (has(Role.VoltsScale) && isSet(Role.Command, Bit.CalibrateOffset)) {
    acknowledge(maskOf(Bit.CalibrateOffset) | maskOf(Bit.CalibrateVolts) | maskOf(Bit.CalibrateAmps));
  }
}

function acknowledge(requests: i32): void {
  set(Role.Command, get(Role.Command) & ~requests);
}

function calibrateChannel(phase: u32, quantity: Quantity, isLast: bool): void {
  const isVolts = quantity === Quantity.Volts;
  const request = (isVolts ? Bit.CalibrateVolts : Bit.CalibrateAmps) + phase;
  if (!isSet(Role.Command, request)) return;
  const isOffset = isSet(Role.Command, Bit.CalibrateOffset);
  const rms = isVolts ? readingsOf(phase).volts : readingsOf(phase).amps;
  const sum = levels + (phase * CHANNELS_PER_PHASE + quantity) * 8;
  store<i64>(sum, intervals === 0 ? 0 : load<i64>(sum) + (isOffset ? directLevel(phase, quantity) : rms));
  if (!isLast) return;
  const mean = <i32>(load<i64>(sum) / intervals);
  if (isOffset) {
    set((isVolts ? Role.VoltsOffset : Role.AmpsOffset) + phase, mean);
    set(isVolts ? Role.VoltsTracking : Role.AmpsTracking, 0);
  } else if (correctGain((isVolts ? Role.VoltsGain : Role.AmpsGain) + phase, mean, targetOf(isVolts))) {
    acknowledge(maskOf(request));
  }
}

/** As if measured at unity gain, so it is positive. False, with the gain as it was, if none would give the target. */
function correctGain(gain: Role, measured: i32, target: i64): bool {
  if (measured === 0 || target > FULL_SCALE) return false;
  const corrected = (target * abs(getSigned(gain))) / measured;
  if (corrected <= 0 || corrected > FULL_SCALE) return false;
  set(gain, <i32>corrected);
  return true;
}

/** In Q23. */
function targetOf(isVolts: bool): i64 {
  return unscaled(get(isVolts ? Role.VoltsTarget : Role.AmpsTarget), isVolts ? Role.VoltsScale : Role.AmpsScale);
}
