const GOLDEN_RATIO = 0x9e3779b9;

/** Scrambles 32 bits so that neighbouring inputs give unrelated outputs. */
export function mix32(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/** A seed for one named user of randomness, so that adding another user does not change this one's numbers. */
export function deriveSeed(seed: number, name: string): number {
  let derived = mix32(seed);
  for (let i = 0; i < name.length; i++) derived = mix32(derived + GOLDEN_RATIO + name.charCodeAt(i));
  return derived;
}

/** A small seeded generator. Not for secrets. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = mix32(seed) | 0;
  }

  /** From 0 up to, but not including, 1. */
  next(): number {
    this.state = (this.state + GOLDEN_RATIO) | 0;
    return mix32(this.state) / 2 ** 32;
  }

  /** An integer from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  chance(probability: number): boolean {
    return probability > 0 && this.next() < probability;
  }

  bytes(length: number): Uint8Array<ArrayBuffer> {
    return Uint8Array.from({ length }, () => this.below(256));
  }
}
