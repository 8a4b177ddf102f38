/** Finds the edges in a logic analyser's samples, which have one bit a channel. host/capture/edge-finder.ts feeds it. */

const ROUND_BYTES: u32 = 64;

/** Whether the last call's edges were all on one bit of the sample. */
export let isOneBit = true;

function changedBytes(at: usize, before: usize, offset: u32): u64 {
  return (<u64>i8x16.bitmask(i8x16.ne(v128.load(at + offset), v128.load(before + offset)))) << offset;
}

/**
 * Compares `length` bytes at `piece` with those a sample earlier. They begin `firstLane` bytes into sample number
 * `firstSample`, and a round's worth after them must be readable. Each edge's time goes to `times` as an f64, and its
 * bit of the sample to `bits` as a u16. Returns how many there are.
 */
export function listEdges(
  piece: usize,
  length: u32,
  unitBytes: u32,
  firstLane: u32,
  firstSample: f64,
  periodNs: f64,
  times: usize,
  bits: usize,
): u32 {
  let count: u32 = 0;
  let inAll: u32 = ~0;
  let inAny: u32 = 0;
  for (let round: u32 = 0; round < length; round += ROUND_BYTES) {
    const at = piece + round;
    const before = at - unitBytes;
    let changed: u64 = 0;
    changed |= inline.always(changedBytes(at, before, 0)) | inline.always(changedBytes(at, before, 16));
    changed |= inline.always(changedBytes(at, before, 32)) | inline.always(changedBytes(at, before, 48));
    if (length - round < ROUND_BYTES) changed &= ((<u64>1) << (length - round)) - 1;

    for (; changed !== 0; changed &= changed - 1) {
      const offset = <u32>ctz(changed);
      const place = firstLane + round + offset;
      const sample = unitBytes === 1 ? place : place / unitBytes;
      const timeNs = (firstSample + <f64>sample) * periodNs;
      let toggled: u32 = load<u8>(at + offset) ^ load<u8>(before + offset);
      do {
        const bit = 8 * (place - sample * unitBytes) + ctz(toggled);
        store<f64>(times + count * sizeof<f64>(), timeNs);
        store<u16>(bits + count * sizeof<u16>(), bit);
        count++;
        inAll &= bit;
        inAny |= bit;
        toggled &= toggled - 1;
      } while (toggled !== 0);
    }
  }
  isOneBit = inAll === inAny;
  return count;
}
