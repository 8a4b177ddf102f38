/**
 * The line code of PROFIBUS-PA, on a history of half-bits whose newest is bit 0. Both paths frame with these rules.
 *
 *   preamble   start delimiter   octets, 1 = 10 and 0 = 01   end delimiter
 *   ..9999     B24D              ....                        B326
 */

/** In ticks of the 8 MHz capture timer, at 31.25 kbit/s. */
export const HALF_BIT_TICKS: u32 = 128;
export const TICKS_PER_US: u32 = 8;
/** Half-bits are sampled this long after an edge and every half-bit from then on, so pulses part at 8, 24 and 40 µs. */
export const FIRST_SAMPLE_TICKS: u32 = HALF_BIT_TICKS / 2;
/** A pulse under 4 µs is a glitch. One that is filtered out delays the edge before it by less than 8 µs. */
export const FILTER_TICKS: u32 = 32;

export const WORD_HALF_BITS: u32 = 16;
/** Both paths wipe it from the history: its pulses are the first two thirds of a start, and chatter could add the rest. */
export const END_DELIMITER: u32 = 0xb326;
export const START_DELIMITER: u32 = 0xb24d;
export const ZERO_OCTET: u32 = 0x5555;
/** The last three bits of a preamble: repeaters may take the rest, and with fewer, noise would start telegrams. */
const PREAMBLE_TAIL: u32 = 0b01_10_01;
const START: u32 = (PREAMBLE_TAIL << WORD_HALF_BITS) | START_DELIMITER;
const START_CHANGES_MASK: u32 = (1 << 21) - 1;
/** From the beginning of the start delimiter to its last edge, by which a telegram is timed. */
export const START_EDGE_US: u32 = (15 * HALF_BIT_TICKS) / TICKS_PER_US;

/** How long after a word that is no octet the cause is judged, in half-bits: the shortest gap between telegrams. */
export const JUDGING_HALF_BITS: u32 = 8;

export enum Damage {
  None,
  /** A bit that is neither a 0 nor a 1. */
  Coding,
  /** The line fell silent. */
  CutOff,
  /** More octets than the longest telegram has. */
  TooLong,
}

/** Whether a start delimiter of either polarity has just ended. It cannot occur inside a sound telegram. */
export function isStart(halfBits: u32): bool {
  return ((halfBits ^ (halfBits >> 1)) & START_CHANGES_MASK) === ((START ^ (START >> 1)) & START_CHANGES_MASK);
}

/** Marks each place at which isStart could hold, all at once, from four of the delimiter's long pulses. */
export function possibleStarts(halfBits: u64): u64 {
  const changes = halfBits ^ (halfBits >> 1);
  return changes & ~((changes >> 2) | (changes >> 4) | (changes >> 7) | (changes >> 10));
}

/** What to XOR half-bits with to undo swapped wires, from the last half-bit of the start delimiter. */
export function polarityOf(halfBits: u32): u32 {
  return (halfBits & 1) - 1;
}

/** Whether each of the last eight pairs is a 0 or a 1. Less 01, such a pair is its bit, and any other is 10 or 11. */
export function isOctet(halfBits: u32): bool {
  return ((halfBits - ZERO_OCTET) & 0xaaaa) === 0;
}

/**
 * The value of a word for which isOctet holds. Each product closes up neighbours: pairs, fours, all eight. The masks are
 * wider than they need be, because Thumb has such constants as immediates.
 */
export function octetOf(halfBits: u32): u32 {
  const pairs = ((halfBits - ZERO_OCTET) * 3) & 0x6666_6666;
  const fours = (pairs * 5) & 0x7878_7878;
  return <u8>((fours * 17) >> 7);
}

/** The cause of a bad word, JUDGING_HALF_BITS after it. One wrong half-bit makes four alike at most; silence is six. */
export function damageOf(halfBits: u32): Damage {
  const two = ~(halfBits ^ (halfBits >> 1)) & ((1 << (WORD_HALF_BITS + JUDGING_HALF_BITS - 1)) - 1);
  const three = two & (two >> 1);
  return three & (three >> 2) & (three >> 3) ? Damage.CutOff : Damage.Coding;
}
