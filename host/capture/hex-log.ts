/** Text logs of telegrams in hex, as masters, sniffers and people write them. */

import { concat } from "../lib/bytes.js";
import type { Heard } from "../peers/profibus/dissect/dissector.js";
import { isStray } from "../peers/profibus/dissect/faults.js";
import { bodyLength, CHECK_OCTETS, isStart } from "../peers/profibus/dissect/fdl.js";
import { plural } from "../peers/profibus/dissect/words.js";
import { checkOf, MOST_OCTETS, SD2, SHORT_ACK, TOKEN } from "../peers/profibus/telegram.js";
import type { ReadOptions } from "./edges.js";
import type { LineReader } from "./lines.js";
import { quoted } from "./source.js";
import { ClockTimes, NS_PER_S } from "./units.js";

// biome-ignore lint/suspicious/noControlCharactersInRegex: a log saved from a terminal keeps its colours
const COLOUR = /\x1b\[[\d;]{0,20}m/g;
const COMMENT = /#|\/\/|^"?;/;
/** Seconds with a fraction, or a time of day after an optional date. Three pairs with colons could also be octets. */
const TIME_STAMP =
  /^[[("]?\s*(?:(-?\d{1,12}\.\d{1,15}|-?\d{1,12},\d{3,15}(?=[\s;"\])]))(?: ?s\b)?|((?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z|[+-]\d\d:\d\d)?))(?=[\])"]|:?[\s,;])/;
/** Everything up to the last colon or arrow that ends a word, as in `PHY TX:` or `2 -> 8:`. */
const LABEL = /^.*[:<>\])](?=\s+\S)/;
const SEPARATORS = /(?:\bb['"]|[\s,;:|"'[\](){}<>-]|\\x|0x)+/i;
const HEX_WORD = /^(?:[0-9a-f]{2})+$/i;
/** Spreadsheets and `%x` drop a leading zero. */
const HEX_DIGIT = /^[0-9a-f]$/i;

interface LogLine {
  readonly stamp?: string;
  readonly octets: number[];
  /** Whether it holds text that is neither a comment nor a telegram. */
  readonly isProse: boolean;
}

function parseLine(text: string): LogLine {
  const [content] = text.replace(COLOUR, "").trim().split(COMMENT, 1);
  const stamp = TIME_STAMP.exec(content);
  const words = content
    .slice(stamp?.[0].length)
    .replace(LABEL, "")
    .split(SEPARATORS)
    .filter((word) => word !== "");
  const octets: number[] = [];
  let otherWords = 0;
  for (const word of words) {
    if (!HEX_WORD.test(word) && !HEX_DIGIT.test(word)) otherWords++;
    else for (let i = 0; i < word.length; i += 2) octets.push(Number.parseInt(word.slice(i, i + 2), 16));
  }
  const isAcknowledge = octets.length === 1 && octets[0] === SHORT_ACK;
  const isProse = otherWords > 0 && !isAcknowledge && (octets.length <= otherWords || !octets.some(isStart));
  return { stamp: stamp?.[1] ?? stamp?.[2], octets: isProse ? [] : octets, isProse };
}

/** The length of the telegram with a right CRC or FCS that starts at `at`, or 0. */
function checkedLength(octets: Uint8Array, at: number): number {
  const length = (bodyLength(octets, at) ?? Number.POSITIVE_INFINITY) + CHECK_OCTETS;
  return at + length <= octets.length && checkOf(octets.subarray(at, at + length)) !== "wrong" ? length : 0;
}

/** Whether a telegram starts at `at` that needs more octets than there are. */
function isUnfinished(octets: Uint8Array, at: number): boolean {
  if (octets[at] === TOKEN || octets[at] === SHORT_ACK) return false;
  const body = bodyLength(octets, at);
  if (body === undefined) return octets[at] === SD2 && at + 4 > octets.length;
  return at + body + CHECK_OCTETS > octets.length;
}

export function hasCheckedTelegram(lines: readonly string[]): boolean {
  return lines.some((line) => {
    const octets = Uint8Array.from(parseLine(line).octets);
    return octets.some((_, at) => checkedLength(octets, at) > 0);
  });
}

export function isMostlyHex(lines: readonly string[]): boolean {
  const parsed = lines.map(parseLine);
  return (
    parsed.filter(({ octets }) => octets.some((octet) => octet > 1)).length >
    parsed.filter(({ isProse }) => isProse).length
  );
}

interface Origin {
  readonly line: number;
  readonly time: number;
  /** Where the line's octets end, among those held. */
  end: number;
}

/** Cuts octets into telegrams. A line may hold several, and one may run over several lines if its check bears that out. */
class Splitter {
  private octets = new Uint8Array(0);
  private origins: Origin[] = [];

  constructor(private readonly emit: (telegram: Heard) => void) {}

  push(octets: readonly number[], line: number, time: number): void {
    this.octets = concat(this.octets, octets);
    this.origins.push({ line, time, end: this.octets.length });
    this.cut(false);
  }

  cut(isEnd: boolean): void {
    const { octets } = this;
    let at = 0;
    while (at < octets.length && (isEnd || !isUnfinished(octets, at))) {
      const { line, time, end: lineEnd } = this.origins[0];
      const { end, isJunk } = this.pieceAt(at, lineEnd);
      const piece = octets.slice(at, end);
      const check = checkOf(piece);
      this.emit({ time, line, octets: piece, check, isJunk: isJunk && check === "wrong" });
      at = end;
      while (this.origins.length > 0 && this.origins[0].end <= at) this.origins.shift();
    }
    this.octets = octets.subarray(at);
    for (const origin of this.origins) origin.end -= at;
  }

  private pieceAt(start: number, lineEnd: number): { end: number; isJunk: boolean } {
    const { octets } = this;
    const whole = checkedLength(octets, start) || this.uncheckedLength(start, lineEnd);
    if (whole > 0) return { end: start + whole, isJunk: false };
    const isJunk = !isStart(octets[start]);
    const stated = start + (bodyLength(octets, start) ?? 0) + CHECK_OCTETS;
    const limit = Math.min(lineEnd, start + MOST_OCTETS);
    // A right CRC makes the rest of the line one telegram, though of no known format.
    if (checkOf(octets.subarray(start, limit)) === "crc") return { end: limit, isJunk: false };
    let end = start + 1;
    // The data of a damaged telegram may hold E5 and DC, which nothing checks.
    const resumes = (at: number): boolean =>
      checkedLength(octets, at) > 0 || ((isJunk || at === stated) && this.uncheckedLength(at, lineEnd) > 0);
    while (end < limit && !resumes(end)) end++;
    return { end, isJunk };
  }

  /** A token or acknowledge without a check counts if the line ends after it, or goes on as telegrams and noise do. */
  private uncheckedLength(at: number, lineEnd: number): number {
    const { octets } = this;
    const length = octets[at] === TOKEN || octets[at] === SHORT_ACK ? (bodyLength(octets, at) as number) : 0;
    const next = at + length;
    const goesOn = next < lineEnd && (isStart(octets[next]) || isStray(octets.subarray(next, next + 1)));
    return next === lineEnd || goesOn ? length : 0;
  }
}

export async function* readHexLog(name: string, text: LineReader, { warn }: ReadOptions): AsyncIterable<Heard[]> {
  const telegrams: Heard[] = [];
  const splitter = new Splitter((telegram) => telegrams.push(telegram));
  const clock = new ClockTimes();
  const prose = { count: 0, first: "" };
  let line = 0;
  const parse = (lines: readonly string[]): void => {
    for (const content of lines) {
      line++;
      const { stamp, octets, isProse } = parseLine(content);
      if (isProse && prose.count++ === 0) prose.first = `line ${line}, ${quoted(content)}`;
      if (octets.length === 0) continue;
      const clockNs = stamp === undefined ? undefined : clock.read(stamp);
      splitter.push(octets, line, clockNs === undefined ? Number(stamp?.replace(",", ".")) : clockNs / NS_PER_S);
    }
  };
  while (await text.feed(parse)) yield telegrams.splice(0);
  splitter.cut(true);
  yield telegrams;
  if (prose.count > 0) warn?.(`${name}: passed over ${plural(prose.count, "line")} of text, from ${prose.first}`);
}
