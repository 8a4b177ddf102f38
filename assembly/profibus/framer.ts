/** The block path's second half: half-bits in, many at a time, and telegrams into the ring. */
import {
  codingErrors,
  Damage,
  damageOf,
  END_DELIMITER,
  isStart,
  JUDGING_HALF_BITS,
  octetOf,
  polarityOf,
  possibleStarts,
  START_EDGE_US,
  TICKS_PER_US,
  WORD_HALF_BITS,
} from "./manchester";
import { appendOctet, beginOctets, describeRecord, MOST_OCTETS, octetCount, publishRecord, stampRecord } from "./ring";

export enum Mode {
  Search,
  Octets,
  /** Past a word that is no octet, and not yet at the half-bit where its cause is judged. */
  Broken,
}

@unmanaged
class Framer {
  /** The newest is bit 0. */
  halfBits: u64;
  /** A recent edge, with its 32-bit time extended. */
  ticks: u64;
  /** How many of the half-bits have not been framed yet: at most 31. */
  pending: u32;
  mode: Mode;
  polarity: u32;
  untilJudged: u32;
}

export const FRAMER_BYTES: u32 = offsetof<Framer>();
export const framer = changetype<Framer>(memory.data(FRAMER_BYTES, 8));

export function extendTicks(edgeTicks: u32): void {
  framer.ticks += edgeTicks - <u32>framer.ticks;
}

/** Whether a start delimiter could end in the last `pending` half-bits. */
export function pendingStarts(halfBits: u64, pending: u32): u32 {
  return <u32>inline.always(possibleStarts(halfBits)) & ((1 << pending) - 1);
}

function close(damage: Damage): void {
  describeRecord(damage, framer.polarity);
  publishRecord();
  framer.mode = Mode.Search;
}

function open(lastPulse: usize): void {
  if (framer.mode === Mode.Broken) close(Damage.Coding);
  const recent = <u32>framer.halfBits;
  const laterEdges = popcnt((recent ^ (recent >> 1)) & ((1 << framer.pending) - 1));
  extendTicks(load<u32>(lastPulse - laterEdges * sizeof<u32>()));
  stampRecord(<u32>(framer.ticks / TICKS_PER_US) - START_EDGE_US, 0);
  beginOctets();
  framer.polarity = polarityOf(recent >> framer.pending);
  framer.mode = Mode.Octets;
}

function takeWord(): void {
  const word = (<u32>(framer.halfBits >> (framer.pending - WORD_HALF_BITS)) ^ framer.polarity) & 0xffff;
  if (word === END_DELIMITER) {
    framer.halfBits &= (1 << (framer.pending - WORD_HALF_BITS)) - 1;
    close(Damage.None);
  } else if (inline.always(codingErrors(word)) !== 0) {
    // The word stays pending: the next telegram's start delimiter may end inside it.
    framer.mode = Mode.Broken;
    framer.untilJudged = WORD_HALF_BITS + JUDGING_HALF_BITS;
    return;
  } else if (octetCount() < MOST_OCTETS) appendOctet(inline.always(octetOf(word)));
  else close(Damage.TooLong);
  framer.pending -= WORD_HALF_BITS;
}

/** Frames what is pending. `lastPulse` is the address of the edge that began the newest half-bit's pulse. */
export function frame(lastPulse: usize): void {
  while (framer.pending > 0) {
    if (framer.mode === Mode.Octets) {
      if (framer.pending < WORD_HALF_BITS) return;
      takeWord();
      continue;
    }
    if (framer.mode === Mode.Search) {
      framer.pending = 32 - clz(pendingStarts(framer.halfBits, framer.pending));
      if (framer.pending === 0) return;
    }
    const history = <u32>(framer.halfBits >> --framer.pending);
    if (inline.always(isStart(history))) open(lastPulse);
    else if (framer.mode === Mode.Broken && --framer.untilJudged === 0) close(damageOf(history));
  }
}
