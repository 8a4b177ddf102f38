/** Minima and maxima: trackers that follow any word, and the PSU's fixed ones. */
import { raise } from "./alarms";
import { Bit, Role } from "./generated/roles";
import { get, getSigned, set, signedWord, WORDS, wasWritten } from "./registers";

const TRACKERS: u32 = Role.TrackedMin - Role.TrackedWord;

/** A bit for each tracker that has had its first value. */
let started: u32 = 0;

export function trackExtremes(): void {
  widen(Role.VoltsLowest, Role.VoltsHighest, get(Role.Volts));
  widen(Role.AmpsLowest, Role.AmpsHighest, get(Role.Amps));
  for (let tracker: u32 = 0; tracker < TRACKERS; tracker++) {
    const word = <u32>get(Role.TrackedWord + tracker);
    if (word !== 0 && word < WORDS) track(tracker, signedWord(word));
  }
}

export function clearExtremes(): void {
  for (let tracker: u32 = 0; tracker < TRACKERS; tracker++) restart(tracker);
}

/** A tracker starts over when it is given a word, or when the master has zeroed both its results. */
export function restartWrittenTrackers(): void {
  for (let tracker: u32 = 0; tracker < TRACKERS; tracker++) {
    const least = Role.TrackedMin + tracker;
    const most = Role.TrackedMax + tracker;
    const isZeroed = (wasWritten(least) || wasWritten(most)) && (get(least) | get(most)) === 0;
    if (isZeroed || wasWritten(Role.TrackedWord + tracker)) restart(tracker);
  }
}

function track(tracker: u32, value: i32): void {
  const isFirst = (started & (1 << tracker)) === 0;
  const isLeast = isFirst || value < getSigned(Role.TrackedMin + tracker);
  const isMost = isFirst || value > getSigned(Role.TrackedMax + tracker);
  started |= 1 << tracker;
  if (isLeast) set(Role.TrackedMin + tracker, value);
  if (isMost) set(Role.TrackedMax + tracker, value);
  if (isLeast || isMost) raise(Bit.ExtremeChanged);
}

function restart(tracker: u32): void {
  started &= ~(1 << tracker);
  set(Role.TrackedMin + tracker, 0);
  set(Role.TrackedMax + tracker, 0);
}

function widen(lowest: Role, highest: Role, value: i32): void {
  set(lowest, min(get(lowest), value));
  set(highest, max(get(highest), value));
}
