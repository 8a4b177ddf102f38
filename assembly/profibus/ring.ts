/**
 * The ring of telegrams. Each is a Record and then its octets; it shows to the consumer only once it is whole. A
 * telegram that does not fit is dropped and counted, and those already in the ring stay.
 */
import { Damage } from "./manchester";

/** SD2 with LE = 249. */
export const MOST_OCTETS: u32 = 255;

@unmanaged
export class Record {
  /** When the start delimiter began. */
  timeUs: u32;
  /** The preamble as the capture handler measured it: whole bit times in the top octet, and their ticks below. */
  preamble: u32;
  /** How many telegrams had been dropped before this one, modulo 65536. */
  lost: u16;
  length: u8;
  /** The Damage in bits 0 and 1, and INVERTED. */
  flags: u8;

  get damage(): Damage {
    return this.flags & 3;
  }

  get isInverted(): bool {
    return (this.flags & INVERTED) !== 0;
  }
}

const INVERTED: u32 = 4;
export const RECORD_BYTES: u32 = offsetof<Record>();
const RING_BYTES: u32 = 1024;
/** Room for the next Record is always kept, so that it can be written without a test. */
const USABLE_BYTES: u32 = RING_BYTES - RECORD_BYTES;
/** Octets wrap at the end. A Record does not: it runs on into the spare bytes. */
const ring = memory.data(RING_BYTES + RECORD_BYTES, 4);

// Positions count bytes for ever, and are reduced only to make an address.
let tail: u32 = 0;
let head: u32 = 0;
let lost: u32 = 0;
/** The octets so far of the telegram at the head. */
let length: u32 = 0;
let hasOverflowed = false;

function recordAt(position: u32): Record {
  return changetype<Record>(ring + (position % RING_BYTES));
}

// The producer's side, in the order of use. Each step is small enough for one run of the compare handler.

export function stampRecord(timeUs: u32, preamble: u32): void {
  const record = recordAt(head);
  record.timeUs = timeUs;
  record.preamble = preamble;
}

export function beginOctets(): void {
  length = 0;
  hasOverflowed = false;
}

export function octetCount(): u32 {
  return length;
}

export function appendOctet(octet: u32): void {
  const position = inline.always(octetPosition(length++));
  if (position - tail < USABLE_BYTES) inline.always(storeOctet(position, octet));
  else hasOverflowed = true;
}

/** For a producer that cannot overflow the ring: it uses storeOctet, and then setOctetCount. */
export function octetPosition(index: u32): u32 {
  return head + RECORD_BYTES + index;
}

export function storeOctet(position: u32, octet: u32): void {
  store<u8>(position % RING_BYTES, octet, ring);
}

export function setOctetCount(count: u32): void {
  length = count;
}

/** `polarity` is 0, or all ones for swapped wires. */
export function describeRecord(damage: Damage, polarity: u32): void {
  const record = recordAt(head);
  record.lost = <u16>lost;
  record.length = <u8>length;
  record.flags = <u8>(damage | (polarity & INVERTED));
}

export function publishRecord(): void {
  const next = head + RECORD_BYTES + length;
  if (hasOverflowed || next - tail > USABLE_BYTES) lost++;
  else head = next;
}

// The consumer's side.

export function hasRecord(): bool {
  return tail !== head;
}

export function oldestRecord(): Record {
  return recordAt(tail);
}

/** An octet of the oldest telegram. */
export function recordOctet(index: u32): u32 {
  return inline.always(loadOctet(oldestOctetPosition() + index));
}

export function oldestOctetPosition(): u32 {
  return tail + RECORD_BYTES;
}

export function loadOctet(position: u32): u32 {
  return load<u8>(position % RING_BYTES, ring);
}

export function releaseRecord(): void {
  tail += RECORD_BYTES + oldestRecord().length;
}

/** How many telegrams have found the ring full since the reset. */
export function lostTelegrams(): u32 {
  return lost;
}
