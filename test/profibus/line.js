/** Waveforms for the sampler's tests, made from the standard's constants and without the product's encoder. */
import { Random } from "#host/lib/random.js";

const HALF_BIT_US = 16;
const word = (value) => value.toString(2).padStart(16, "0");
export const START = word(0xb24d);
export const END = word(0xb326);

// The first two carry CRCs that others have published.
export const SD1 = "100002003530";
export const SD2 = `681d1d688183083e3c020500ff0c03${"00".repeat(18)}6988`;
export const TOKEN = "dc01018004";
export const SHORT_ACK = "e51426";

export const hexOf = (octets) => Buffer.from(octets).toString("hex");

export function withCrc(hex) {
  let crc = 0xffff;
  for (const octet of Buffer.from(hex, "hex")) {
    for (let bit = 7; bit >= 0; bit--) crc = ((crc << 1) & 0xffff) ^ (((crc >> 15) ^ (octet >> bit)) & 1 ? 0x1dcf : 0);
  }
  return hex + hexOf([~crc >> 8, ~crc]);
}

/** SD2 with LE = 249. */
export const longest = (octets) => withCrc(`68f9f968041608${hexOf(Array.from({ length: 246 }, (_, i) => octets(i)))}`);

// Half-bits are text, the earliest first.

export function data(hex) {
  const bits = [...Buffer.from(hex, "hex")].map((octet) => octet.toString(2).padStart(8, "0")).join("");
  return bits.replace(/./g, (bit) => (bit === "1" ? "10" : "01"));
}

export const preamble = (bits = 8) =>
  word(0x9999)
    .repeat(8)
    .slice(128 - 2 * bits);
export const frame = (hex, preambleBits) => preamble(preambleBits) + START + data(hex) + END;
export const inverted = (halfBits) => halfBits.replace(/./g, (level) => 1 - level);
export const flipped = (halfBits, at) => halfBits.slice(0, at) + inverted(halfBits[at]) + halfBits.slice(at + 1);

/** A line that is driven from left to right. */
export class Line {
  edgesUs = [];

  constructor({ level = 0, startUs = 1000, seed = 1 } = {}) {
    this.firstLevel = level ^ 1;
    this.nowUs = startUs;
    this.random = new Random(seed);
  }

  get level() {
    return this.firstLevel ^ 1 ^ (this.edgesUs.length & 1);
  }

  /** `rate` is in percent. With `isExtreme`, every edge is the whole of `jitterUs` early or late. */
  send(halfBits, { rate = 0, jitterUs = 0, isExtreme = false } = {}) {
    for (const level of halfBits) {
      if (Number(level) !== this.level) {
        const share = 2 * this.random.next() - 1;
        this.edgesUs.push(this.nowUs + jitterUs * (isExtreme ? Math.sign(share) : share));
      }
      this.nowUs += HALF_BIT_US / (1 + rate / 100);
    }
    return this;
  }

  /** `idle` is a level, or "chatter". The default time is the shortest gap between telegrams. */
  rest(idle = 0, us = 8 * HALF_BIT_US) {
    const endUs = this.nowUs + us;
    if (idle === "chatter") {
      for (let atUs = this.nowUs + 4; atUs < endUs - 4; atUs += 50 * this.random.next()) this.edgesUs.push(atUs);
    } else if (idle !== this.level) this.edgesUs.push(this.nowUs);
    this.nowUs = endUs;
    return this;
  }

  /** Inverts the line for a while, anywhere in what has been sent. */
  glitch(atUs, widthUs) {
    this.edgesUs.push(atUs, atUs + widthUs);
    this.edgesUs.sort((a, b) => a - b);
    return this;
  }
}

/** Sound telegrams with the shortest gaps. */
export function lineOf(telegrams, options) {
  const line = new Line(options);
  for (const hex of telegrams) line.send(frame(hex)).rest();
  return line;
}

/** The same pulses, each as many µs wide as `widthOf` makes of its width and its index. */
export function resized({ edgesUs, firstLevel }, widthOf) {
  let atUs = edgesUs[0];
  const later = edgesUs.slice(1).map((endUs, i) => (atUs += widthOf(endUs - edgesUs[i], i)));
  return { edgesUs: [edgesUs[0], ...later], firstLevel };
}
