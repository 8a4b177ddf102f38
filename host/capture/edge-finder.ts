/** Finds the edges in samples that have one bit a channel. */
import { viewOf } from "../lib/bytes.js";
import type { Channel } from "./edges.js";
import { CHUNK_BYTES } from "./source.js";

const WORD_BYTES = 4;
const ROUND_BYTES = 4 * WORD_BYTES;

/**
 * Lists where a word differs from the bytes a sample earlier, and returns how many do. On a busy bus a branch here
 * would be mispredicted at every edge, so each place is stored, and only kept if it counts. V8 does not unroll loops,
 * and four words a round take a third less time.
 */
function listChanges(view: DataView, unitBytes: number, end: number, places: Int32Array): number {
  let count = 0;
  for (let at = unitBytes, before = 0; at < end; at += ROUND_BYTES, before += ROUND_BYTES) {
    places[count] = at;
    count += +(view.getInt32(at, true) !== view.getInt32(before, true));
    places[count] = at + 4;
    count += +(view.getInt32(at + 4, true) !== view.getInt32(before + 4, true));
    places[count] = at + 8;
    count += +(view.getInt32(at + 8, true) !== view.getInt32(before + 8, true));
    places[count] = at + 12;
    count += +(view.getInt32(at + 12, true) !== view.getInt32(before + 12, true));
  }
  return count;
}

/** Takes samples of any width, in pieces of up to CHUNK_BYTES that may end in the middle of one. */
export class EdgeFinder {
  private bytesSeen = 0;
  /** The last sample's worth of the previous piece, then this piece, then padding to a whole round. */
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly places = new Int32Array(CHUNK_BYTES / WORD_BYTES);

  constructor(
    private readonly unitBytes: number,
    private readonly channelOfBit: readonly (Channel | undefined)[],
    private readonly periodNs: number,
  ) {
    this.bytes = new Uint8Array(unitBytes + CHUNK_BYTES + ROUND_BYTES);
    this.view = viewOf(this.bytes);
  }

  get timeNs(): number {
    return Math.floor(this.bytesSeen / this.unitBytes) * this.periodNs;
  }

  push(piece: Uint8Array): void {
    const { bytes, unitBytes } = this;
    const end = unitBytes + piece.length;
    bytes.set(piece, unitBytes);
    for (let at = end; at < end + ROUND_BYTES; at++) bytes[at] = bytes[at - unitBytes];
    for (let lane = this.bytesSeen; lane < Math.min(unitBytes, this.bytesSeen + piece.length); lane++) {
      this.start(lane, lane - this.bytesSeen);
    }
    const firstLane = this.bytesSeen % unitBytes;
    const count = listChanges(this.view, unitBytes, end, this.places);
    this.report(count, (this.bytesSeen - firstLane) / unitBytes, firstLane);
    bytes.copyWithin(0, piece.length, end);
    this.bytesSeen += piece.length;
  }

  /** A byte of the very first sample gives levels, and is made to follow its equal so that it gives no edges. */
  private start(lane: number, offset: number): void {
    const value = this.bytes[this.unitBytes + offset];
    this.bytes[offset] = value;
    for (let bit = 0; bit < 8; bit++) {
      const channel = this.channelOfBit[8 * lane + bit];
      if (channel) channel.initial = (value >> bit) & 1;
    }
  }

  /** The piece starts `firstLane` bytes into sample `firstSample`. */
  private report(count: number, firstSample: number, firstLane: number): void {
    const { view, places, unitBytes, channelOfBit, periodNs } = this;
    const unitBits = 8 * unitBytes;
    for (let i = 0; i < count; i++) {
      const at = places[i];
      const firstBit = 8 * (at - unitBytes + firstLane);
      let changed = view.getInt32(at, true) ^ view.getInt32(at - unitBytes, true);
      do {
        const lowest = 31 - Math.clz32(changed & ((~changed + 1) | 0));
        const sample = ((firstBit + lowest) / unitBits) | 0;
        channelOfBit[firstBit + lowest - sample * unitBits]?.toggle((firstSample + sample) * periodNs);
        changed ^= 1 << lowest;
      } while (changed !== 0);
    }
  }
}
