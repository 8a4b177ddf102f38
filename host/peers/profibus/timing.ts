/** Measures a telegram's timing from its edges, at the capture's own resolution. */
import { NS_PER_S, NS_PER_US } from "../../sim/clock.js";
import { HALF_BIT_NS } from "./manchester.js";

/** A power of two, with room for the longest telegram, as many glitches again, and a block. */
const KEPT_EDGES = 1 << 14;
const GLITCH_NS = 4000;
const FEWEST_EDGES = 8;
/** The start delimiter's last edge is this many half-bits into it. */
export const START_EDGE_HALF_BITS = 15;

export interface Timing {
  readonly time: number;
  readonly bitRate?: number;
  readonly jitterUs?: number;
}

/** The latest edges of a line. */
export class EdgeHistory {
  private readonly timesNs = new Float64Array(KEPT_EDGES);
  private count = 0;
  // The edges of the telegram being measured: the number of each one's half-bit, and its time from the first.
  private readonly places = new Float64Array(KEPT_EDGES);
  private readonly offsetsNs = new Float64Array(KEPT_EDGES);

  /** At most KEPT_EDGES at a time. */
  add(timesNs: Float64Array): void {
    const at = this.count % KEPT_EDGES;
    const fitting = KEPT_EDGES - at;
    this.timesNs.set(timesNs.length > fitting ? timesNs.subarray(0, fitting) : timesNs, at);
    if (timesNs.length > fitting) this.timesNs.set(timesNs.subarray(fitting));
    this.count += timesNs.length;
  }

  /**
   * Fits a steady clock, by least squares, to the `halfBits` that follow a start delimiter's last edge. That edge is
   * the first from `startEdgeNs` on.
   */
  measure(startEdgeNs: number, halfBits: number): Timing {
    const count = this.gather(startEdgeNs, halfBits);
    if (count < FEWEST_EDGES) return { time: (startEdgeNs - START_EDGE_HALF_BITS * HALF_BIT_NS) / NS_PER_S };
    const { places, offsetsNs } = this;
    let x = 0;
    let y = 0;
    let xx = 0;
    let xy = 0;
    for (let i = 0; i < count; i++) {
      x += places[i];
      y += offsetsNs[i];
      xx += places[i] * places[i];
      xy += places[i] * offsetsNs[i];
    }
    const halfBitNs = (count * xy - x * y) / (count * xx - x * x);
    const originNs = (y - halfBitNs * x) / count;
    let jitterNs = 0;
    for (let i = 0; i < count; i++) {
      const errorNs = Math.abs(offsetsNs[i] - originNs - halfBitNs * places[i]);
      if (errorNs > jitterNs) jitterNs = errorNs;
    }
    return {
      time: Math.round(startEdgeNs + originNs - START_EDGE_HALF_BITS * halfBitNs) / NS_PER_S,
      bitRate: NS_PER_S / (2 * halfBitNs),
      jitterUs: jitterNs / NS_PER_US,
    };
  }

  private at(index: number): number {
    return this.timesNs[index & (KEPT_EDGES - 1)];
  }

  private firstFrom(timeNs: number): number {
    let low = Math.max(0, this.count - KEPT_EDGES);
    let high = this.count;
    while (low < high) {
      const middle = low + ((high - low) >> 1);
      if (this.at(middle) < timeNs) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Numbers the edges, less glitches. Finds none if a storm of glitches has pushed the first out of the history. */
  private gather(startEdgeNs: number, halfBits: number): number {
    const first = this.firstFrom(startEdgeNs);
    let previousNs = this.at(first);
    if (!(Math.abs(previousNs - startEdgeNs) < GLITCH_NS)) return 0;
    let count = 0;
    let place = 0;
    for (let index = first; index < this.count; index++) {
      const timeNs = this.at(index);
      const isReturn = ((index - first) & 1) !== (count & 1);
      if (isReturn || (index + 1 < this.count && this.at(index + 1) - timeNs < GLITCH_NS)) continue;
      place += Math.floor((timeNs - previousNs) / HALF_BIT_NS + 0.5);
      if (place > halfBits) break;
      this.places[count] = place;
      this.offsetsNs[count++] = timeNs - startEdgeNs;
      previousNs = timeNs;
    }
    return count;
  }
}
