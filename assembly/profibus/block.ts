/**
 * The block entry, for captures and for ports that gather edges by DMA: edge times in, checked telegrams out. It fills
 * the same ring as the handlers and empties it again, so an instance uses one path or the other.
 *
 * A pulse runs from one edge to the next, and is named here by the address of its first. Clean pulses, of one or two
 * half-bits, go eight at a time through a table, with no branch that depends on the data. Any other goes alone.
 */
import { CRC_START, crcStep, verdictOf } from "./check";
import { extendTicks, FRAMER_BYTES, frame, framer, Mode, pendingStarts } from "./framer";
import { codingErrors, FILTER_TICKS, FIRST_SAMPLE_TICKS, HALF_BIT_TICKS, octetOf, WORD_HALF_BITS } from "./manchester";
import {
  hasRecord,
  MOST_OCTETS,
  octetAddress,
  octetCount,
  octetRoom,
  oldestRecord,
  RECORD_BYTES,
  recordOctet,
  releaseRecord,
  setOctetCount,
} from "./ring";

/** Few enough that a block's telegrams always fit the ring: a start delimiter alone takes twelve edges. */
const MOST_EDGES: u32 = 512;
const EDGE_BYTES: u32 = 4;
const GROUP_PULSES: u32 = 8;
const GROUP_BYTES: u32 = GROUP_PULSES * EDGE_BYTES;
const GROUP_KINDS: u32 = 1 << GROUP_PULSES;
/** Silence beyond this many half-bits changes nothing. */
const MOST_PULSE_HALF_BITS: u32 = 32;
const LONGEST_PULSE_TICKS: u32 = MOST_PULSE_HALF_BITS * HALF_BIT_TICKS;
/** Multiplies a number into both halves of a u64, which hold the widths of two pulses. */
const BOTH: u64 = 0x1_0000_0001;

/** The last edge of the block before, and then the caller's area. */
const edges = memory.data((1 + MOST_EDGES) * EDGE_BYTES, 4);
const AREA: usize = edges + EDGE_BYTES;
/** For each kind of group that begins high: its half-bits in the upper 16 bits, and their number. */
const groups = memory.data(GROUP_KINDS * sizeof<u32>(), 4);

// The pulse that the input filter is passing on.
let level: u32 = 0;
let startTicks: u32 = 0;
let halfBitsTaken: u32 = 0;
/** The level after the last edge, before the filter. */
let lastLevel: u32 = 0;

/** Call it once, first. Returns the area that takes each block's edges and gives back its telegrams. */
export function startBlocks(): usize {
  for (let kind: u32 = 0; kind < GROUP_KINDS; kind++) {
    let halfBits: u32 = 0;
    for (let pulse: u32 = 0; pulse < GROUP_PULSES; pulse++) {
      const isHigh = ~pulse & 1;
      const isLong = (kind >> ((pulse >> 1) + 4 * (pulse & 1))) & 1;
      halfBits = isLong ? (halfBits << 2) | (3 * isHigh) : (halfBits << 1) | isHigh;
    }
    store<u32>(groups + kind * sizeof<u32>(), (halfBits << 16) | (GROUP_PULSES + popcnt(kind)));
  }
  return AREA;
}

export function blockEdges(): u32 {
  return MOST_EDGES;
}

/** The memory that only the block entry uses, and that a monitor on the handlers never touches. */
export function blockMemoryBytes(): u32 {
  return (1 + MOST_EDGES) * EDGE_BYTES + GROUP_KINDS * sizeof<u32>() + FRAMER_BYTES;
}

/** Two widths, less the shortest clean one: clean if under two half-bits, and long if at least one. */
function twoWidths(pulse: usize): u64 {
  return load<u64>(pulse, EDGE_BYTES) - load<u64>(pulse) - BOTH * FIRST_SAMPLE_TICKS;
}

/** The table's entry for eight pulses, or 0 unless all are clean. */
function groupAt(pulse: usize): u32 {
  const a = inline.always(twoWidths(pulse));
  const b = inline.always(twoWidths(pulse + 2 * EDGE_BYTES));
  const c = inline.always(twoWidths(pulse + 4 * EDGE_BYTES));
  const d = inline.always(twoWidths(pulse + 6 * EDGE_BYTES));
  if ((a | b | c | d) & ~(BOTH * (2 * HALF_BIT_TICKS - 1))) return 0;
  const long = BOTH * HALF_BIT_TICKS;
  const flags = ((a & long) >> 5) | ((b & long) >> 4) | ((c & long) >> 3) | ((d & long) >> 2);
  return load<u32>(<u32>(flags | (flags >> 28)), groups);
}

/** Skips groups until a start delimiter may be pending. `flip` is all ones if the groups begin low. */
function searchGroups(first: usize, last: usize, flip: u64): usize {
  let halfBits = framer.halfBits ^ flip;
  let pulse = first;
  while (pulse <= last) {
    const group = inline.always(groupAt(pulse));
    if (group === 0) break;
    halfBits = (halfBits << group) | (group >> 16);
    pulse += GROUP_BYTES;
    if (inline.always(pendingStarts(halfBits, group & 31))) {
      framer.pending = group & 31;
      break;
    }
  }
  framer.halfBits = halfBits ^ flip;
  return pulse;
}

/** Turns groups into octets until a word is none. Each group writes an octet, which counts only if it was whole. */
function octetGroups(first: usize, last: usize, flip: u64): usize {
  const polarity = framer.polarity ^ <u32>flip;
  const room = min(octetRoom(), <i32>MOST_OCTETS);
  let halfBits = framer.halfBits ^ flip;
  let pending = framer.pending;
  let count = octetCount();
  let pulse = first;
  while (pulse <= last && <i32>count < room) {
    const group = inline.always(groupAt(pulse));
    if (group === 0) break;
    halfBits = (halfBits << group) | (group >> 16);
    pulse += GROUP_BYTES;
    pending += group & 31;
    const wholeWords = pending / WORD_HALF_BITS;
    const word = <u32>(halfBits >> (pending % WORD_HALF_BITS)) ^ polarity;
    if (inline.always(codingErrors(word)) * wholeWords) break;
    store<u8>(inline.always(octetAddress(count)), inline.always(octetOf(word)));
    count += wholeWords;
    pending %= WORD_HALF_BITS;
  }
  framer.halfBits = halfBits ^ flip;
  framer.pending = pending;
  setOctetCount(count);
  return pulse;
}

/** Takes clean pulses one by one, where a whole group cannot be had. */
function singlePulses(first: usize, end: usize, flip: u64): usize {
  let halfBits = framer.halfBits;
  let pending = framer.pending;
  let high = ~flip;
  let pulse = first;
  for (; pulse < end; pulse += EDGE_BYTES) {
    const width = load<u32>(pulse, EDGE_BYTES) - load<u32>(pulse) - FIRST_SAMPLE_TICKS;
    if (width >= 2 * HALF_BIT_TICKS) break;
    const count = 1 + width / HALF_BIT_TICKS;
    halfBits = ((halfBits ^ high) << count) ^ high;
    pending += count;
    high = ~high;
  }
  framer.halfBits = halfBits;
  framer.pending = pending;
  return pulse;
}

function halfBitsIn(ticks: u32): u32 {
  return (min(ticks, LONGEST_PULSE_TICKS) + HALF_BIT_TICKS - FIRST_SAMPLE_TICKS) / HALF_BIT_TICKS;
}

/** Any pulse at all, as the timer's input filter and the handlers would take it. */
function anyPulse(pulse: usize, endTicks: u32, pulseLevel: u32): void {
  if (pulseLevel !== level && endTicks - load<u32>(pulse) >= FILTER_TICKS) {
    level = pulseLevel;
    startTicks = load<u32>(pulse);
    halfBitsTaken = 0;
  }
  // After a glitch the pulse began earlier, and the framer takes a telegram's time from here.
  store<u32>(pulse, startTicks);
  const high = <u64>0 - level;
  const wanted = halfBitsIn(endTicks - startTicks);
  while (halfBitsTaken < wanted) {
    const count = min(wanted - halfBitsTaken, WORD_HALF_BITS);
    framer.halfBits = ((framer.halfBits ^ high) << count) ^ high;
    framer.pending += count;
    halfBitsTaken += count;
    frame(pulse);
  }
}

/** Moves the ring's telegrams to the area, each as its Record, its Check in one byte, and its octets. */
export function takeTelegrams(): u32 {
  let to = AREA;
  for (; hasRecord(); releaseRecord()) {
    const record = oldestRecord();
    const length: u32 = record.length;
    store<u64>(to, load<u64>(changetype<usize>(record)));
    store<u32>(to, load<u32>(changetype<usize>(record), 8), 8);
    let crc = CRC_START;
    let sum: u32 = 0;
    for (let i: u32 = 0; i < length; i++) {
      const octet = inline.always(recordOctet(i));
      store<u8>(to + i, octet, RECORD_BYTES + 1);
      crc = inline.always(crcStep(crc, octet));
      sum += octet;
    }
    store<u8>(to, verdictOf(crc, sum), RECORD_BYTES);
    to += RECORD_BYTES + 1 + length;
  }
  return <u32>(to - AREA);
}

/**
 * Decodes `count` edge times from the area: u32 ticks of 8 MHz, which may wrap. The line goes to `firstLevel` at the
 * first. Returns how many bytes of telegrams now stand in their place.
 */
export function decodeBlock(count: u32, firstLevel: u32): u32 {
  if (count > MOST_EDGES || firstLevel > 1) unreachable();
  if (count === 0) return 0;
  const end = edges + count * EDGE_BYTES;
  const lastTicks = load<u32>(end);
  // Where the times wrap, one of two widths would borrow from the other.
  const hasGroups = count >= GROUP_PULSES && lastTicks >= load<u32>(edges);
  let pulse = edges;
  while (pulse < end) {
    const pulseLevel = (~firstLevel ^ <u32>((pulse - edges) / EDGE_BYTES)) & 1;
    const flip = <u64>pulseLevel - 1;
    let next = pulse;
    if (pulseLevel !== level) {
      if (hasGroups && framer.mode === Mode.Octets) next = octetGroups(pulse, end - GROUP_BYTES, flip);
      else if (hasGroups && framer.mode === Mode.Search) next = searchGroups(pulse, end - GROUP_BYTES, flip);
      if (next === pulse) next = singlePulses(pulse, min(end, pulse + GROUP_BYTES), flip);
    }
    if (next === pulse) {
      anyPulse(pulse, load<u32>(pulse, EDGE_BYTES), pulseLevel);
      next += EDGE_BYTES;
    } else {
      level = <u32>framer.halfBits & 1;
      startTicks = load<u32>(next - EDGE_BYTES);
      halfBitsTaken = inline.always(halfBitsIn(load<u32>(next) - startTicks));
      frame(next - EDGE_BYTES);
    }
    pulse = next;
  }
  lastLevel = (firstLevel ^ ~count) & 1;
  store<u32>(edges, lastTicks);
  extendTicks(startTicks);
  return takeTelegrams();
}

/** Says that the line has been silent since the last edge, which ends a telegram. Returns as decodeBlock does. */
export function decodeSilence(): u32 {
  const lastTicks = load<u32>(edges);
  anyPulse(edges, lastTicks + LONGEST_PULSE_TICKS, lastLevel);
  store<u32>(edges, lastTicks);
  return takeTelegrams();
}
