/** SHA-256 (FIPS 180-4), one hash at a time, for messages under 512 MiB. */
import { copyBytes } from "./bytes";

export const SHA256_BLOCK_BYTES: u32 = 64;
export const SHA256_BYTES: u32 = 32;
const LENGTH_FIELD_BYTES: u32 = 8;

/** 4.2.2: the fractions of the cube roots of the first 64 primes. */
const ROUND_CONSTANTS = memory.data<u32>([
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5, 0xd807aa98,
  0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174, 0xe49b69c1, 0xefbe4786,
  0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da, 0x983e5152, 0xa831c66d, 0xb00327c8,
  0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13,
  0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85, 0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819,
  0xd6990624, 0xf40e3585, 0x106aa070, 0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a,
  0x5b9cca4f, 0x682e6ff3, 0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7,
  0xc67178f2,
]);
/** 5.3.3: the fractions of the square roots of the first 8 primes. */
const INITIAL_STATE = memory.data<u32>([
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
]);

const state = memory.data(SHA256_BYTES, 4);
/** The block being filled, as 16 words. During a round it is the sliding window of the message schedule. */
const block = memory.data(SHA256_BLOCK_BYTES, 4);
let messageBytes: u32 = 0;

export function sha256Begin(): void {
  copyBytes(state, INITIAL_STATE, SHA256_BYTES);
  messageBytes = 0;
}

export function sha256Byte(value: u32): void {
  // XOR 3 puts the bytes of each big-endian word where a little-endian load expects them.
  store<u8>(block + ((messageBytes % SHA256_BLOCK_BYTES) ^ 3), value);
  if (++messageBytes % SHA256_BLOCK_BYTES === 0) compress();
}

export function sha256Add(data: usize, length: u32): void {
  for (let i: u32 = 0; i < length; i++) sha256Byte(load<u8>(data + i));
}

export function sha256End(digest: usize): void {
  const messageBits = messageBytes << 3;
  sha256Byte(0x80);
  while (messageBytes % SHA256_BLOCK_BYTES !== SHA256_BLOCK_BYTES - LENGTH_FIELD_BYTES) sha256Byte(0);
  for (let shift = 56; shift >= 0; shift -= 8) sha256Byte(shift < 32 ? messageBits >> shift : 0);
  for (let i: u32 = 0; i < SHA256_BYTES; i++) store<u8>(digest + i, load<u8>(state + (i ^ 3)));
}

function scheduled(round: u32): usize {
  return block + ((round & 15) << 2);
}

function addToState(index: u32, value: u32): void {
  store<u32>(state + index * 4, load<u32>(state + index * 4) + value);
}

/** 6.2.2, with the standard's names for the working variables. */
function compress(): void {
  let a = load<u32>(state, 0);
  let b = load<u32>(state, 4);
  let c = load<u32>(state, 8);
  let d = load<u32>(state, 12);
  let e = load<u32>(state, 16);
  let f = load<u32>(state, 20);
  let g = load<u32>(state, 24);
  let h = load<u32>(state, 28);
  for (let round: u32 = 0; round < 64; round++) {
    let word = load<u32>(scheduled(round));
    if (round >= 16) {
      const early = load<u32>(scheduled(round - 15));
      const late = load<u32>(scheduled(round - 2));
      word += (rotr(early, 7) ^ rotr(early, 18) ^ (early >> 3)) + (rotr(late, 17) ^ rotr(late, 19) ^ (late >> 10));
      word += load<u32>(scheduled(round - 7));
      store<u32>(scheduled(round), word);
    }
    const choice = (e & f) ^ (~e & g);
    const majority = (a & b) ^ (a & c) ^ (b & c);
    const t1 = h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + choice + load<u32>(ROUND_CONSTANTS + round * 4) + word;
    const t2 = (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + majority;
    h = g;
    g = f;
    f = e;
    e = d + t1;
    d = c;
    c = b;
    b = a;
    a = t1 + t2;
  }
  addToState(0, a);
  addToState(1, b);
  addToState(2, c);
  addToState(3, d);
  addToState(4, e);
  addToState(5, f);
  addToState(6, g);
  addToState(7, h);
}
