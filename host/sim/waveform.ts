/** The text form of an input: a sum of numbers, `sine(HZ, PEAK[, DEGREES])`, `noise(RMS)` and `csv(FILE, COLUMN[, HZ])`. */
import { UsageError, unknownName } from "../lib/errors.js";
import { mix32 } from "../lib/random.js";
import { parseNumber } from "../lib/text.js";
import { NS_PER_S } from "./clock.js";

/** A value as a pure function of time, so that it does not depend on how often it is read. */
export type Signal = (timeNs: number) => number;

export interface Recording {
  readonly values: readonly number[];
  /** From the file's time column, if it has one. Ascending. */
  readonly timesS?: readonly number[];
}

export type RecordingReader = (file: string, column: string) => Recording;

const FORMS: Readonly<Record<string, string>> = {
  sine: "sine(HZ, PEAK) or sine(HZ, PEAK, DEGREES)",
  noise: "noise(RMS)",
  csv: "csv(FILE, COLUMN) or csv(FILE, COLUMN, HZ)",
};
const TERM = /\s*([+-]?)\s*(?:([a-z]+)\s*\(((?:"[^"]*"|[^)"])*)\)|((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?))\s*/iy;
const ARGUMENT = /(?:^|,)\s*(?:"([^"]*)"\s*|([^,]*))/g;

export function parseWaveform(text: string, seed: number, readRecording?: RecordingReader): Signal {
  const terms: Signal[] = [];
  let offset = 0;
  TERM.lastIndex = 0;
  do {
    const isFirst = TERM.lastIndex === 0;
    const match = TERM.exec(text);
    if (!match || (!isFirst && !match[1])) {
      throw new UsageError(
        `${JSON.stringify(text)} is not a number or a waveform such as "100 + sine(50, 20) + noise(3)"`,
      );
    }
    const sign = match[1] === "-" ? -1 : 1;
    if (match[4]) offset += sign * Number(match[4]);
    else terms.push(parseCall(match[2], match[3], sign, mix32(seed + terms.length), readRecording));
  } while (TERM.lastIndex < text.length);
  return (timeNs) => {
    let sum = offset;
    for (let i = 0; i < terms.length; i++) sum += terms[i](timeNs);
    return sum;
  };
}

function parseCall(name: string, list: string, sign: number, seed: number, readRecording?: RecordingReader): Signal {
  if (!Object.hasOwn(FORMS, name)) throw unknownName("waveform", name, Object.keys(FORMS));
  const words = [...list.matchAll(ARGUMENT)].map((match) => match[1] ?? match[2].trim());
  const numbers = words
    .slice(name === "csv" ? 2 : 0)
    .map((word) => parseNumber(word.replace(/\s*hz$/i, "")) ?? Number.NaN);
  if (!numbers.some(Number.isNaN)) {
    const [first, second, third = 0] = numbers;
    if (name === "sine" && (words.length === 2 || words.length === 3)) return sine(first, sign * second, third);
    if (name === "noise" && words.length === 1) return noise(first, seed);
    if (name === "csv" && (words.length === 2 || (words.length === 3 && first > 0))) {
      if (!readRecording) throw new UsageError("recordings cannot be read here");
      return playback(readRecording(words[0], words[1]), first, sign, words[0]);
    }
  }
  throw new UsageError(`cannot read ${name}(${list}); write ${FORMS[name]}`);
}

function sine(hz: number, peak: number, degrees: number): Signal {
  return (timeNs) => {
    const turns = (timeNs / NS_PER_S) * hz + degrees / 360;
    return peak * Math.sin(2 * Math.PI * (turns - Math.floor(turns)));
  };
}

/** Bell-shaped: the sum of the four bytes of a hash of the time. */
function noise(rms: number, seed: number): Signal {
  const scale = rms / Math.sqrt((4 * (256 ** 2 - 1)) / 12);
  return (timeNs) => {
    const hash = mix32(mix32(seed ^ (timeNs / 2 ** 32)) ^ timeNs);
    return scale * ((hash & 0xff) + ((hash >>> 8) & 0xff) + ((hash >>> 16) & 0xff) + (hash >>> 24) - 510);
  };
}

/** Holds each row until the next one, and starts over at the end. */
function playback({ values, timesS }: Recording, hz: number | undefined, sign: number, file: string): Signal {
  if (hz !== undefined) return (timeNs) => sign * values[Math.floor((timeNs * hz) / NS_PER_S) % values.length];
  if (!timesS)
    throw new UsageError(`${file} has no time column in seconds; give its rate, as in csv(FILE, COLUMN, 1280)`);
  const timesNs = timesS.map((time) => Math.round((time - timesS[0]) * NS_PER_S));
  const last = values.length - 1;
  const lengthNs = (timesNs[last] * values.length) / last || 1;
  return (timeNs) => {
    const withinNs = timeNs % lengthNs;
    let low = 0;
    for (let high = last; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (timesNs[middle] <= withinNs) low = middle;
      else high = middle - 1;
    }
    return sign * values[low];
  };
}
