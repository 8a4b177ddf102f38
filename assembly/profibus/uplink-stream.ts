/**
 * Turns the ring's telegrams into the stream of docs/bluetooth.md, in pieces of any size. A telegram stays in the ring
 * until its last byte has been taken, so none is copied.
 */
import { ccittStep } from "../bluetooth/crc";
import { captureLost, nowUs } from "../hal";
import { copyBytes } from "../lib/bytes";
import { isDue, US_PER_S } from "../lib/time";
import { checkOldest } from "./check";
import { TICKS_PER_US } from "./manchester";
import { hasRecord, loadOctet, lostTelegrams, oldestOctetPosition, oldestRecord, releaseRecord } from "./ring";

const FLAG: u32 = 0x7e;
const ESCAPE: u32 = 0x7d;
const ESCAPE_XOR: u32 = 0x20;
const FCS_BYTES: u32 = 2;
const INVERTED: u32 = 0x10;
/** 80, "PAMON" and the format's version. */
const STATUS_MARK = memory.data<u8>([0x80, 0x50, 0x41, 0x4d, 0x4f, 0x4e, 1]);
/** A telegram carries its number modulo this, so a longer gap takes a status. */
const NUMBERS: u32 = 256;
/**
 * An older telegram is dropped: neither its time stamp nor its count of losses would stay unambiguous for ever. Legal
 * traffic brings under 16,000 telegrams in this time. After 65,536 bare start delimiters, one status would count short.
 */
const MAX_AGE_US: u32 = 30 * US_PER_S;

enum StatusAt {
  Flags = 7,
  Heard = 8,
  Dropped = 12,
  UptimeS = 16,
  CounterUs = 20,
  LostEdges = 24,
  End = 28,
}

enum TelegramAt {
  Number = 1,
  CounterUs = 2,
  BitNs = 6,
  Octets = 8,
}

/** The part of the current record that is not in the ring. */
const header = memory.data(StatusAt.End, 4);
/** 0 between records. */
let headerBytes: u32 = 0;
let recordBytes: u32 = 0;
let cursor: u32 = 0;
let fcs: u32 = 0;
/** A byte that must come next: a flag, or the second half of an escape. 0 is none. */
let pending: u32 = 0;

/** The number of the next telegram, and what a reader of all that was sent takes it to be. */
let heard: u32 = 0;
let announced: u32 = 0;
let overflowed: u32 = 0;
let expired: u32 = 0;

let uptimeS: u32 = 0;
/** The counter when `uptimeS` began. */
let secondUs: u32 = 0;
let isStatusDue = false;
let isFirstStatus = true;

export function startStream(): void {
  secondUs = nowUs();
  reopenStream();
}

/** For a new connection. A telegram that was half sent is not sent again, since it may have arrived. */
export function reopenStream(): void {
  if (headerBytes > 0) endRecord();
  pending = FLAG;
  isStatusDue = true;
}

/** Call several times a second, whether or not the stream can be sent. */
export function ageStream(): void {
  if (isDue(secondUs + US_PER_S)) {
    secondUs += US_PER_S;
    uptimeS++;
    isStatusDue = true;
  }
  while (hasRecord() && isDue(oldestRecord().timeUs + MAX_AGE_US)) {
    if (headerBytes > 0) {
      reopenStream();
    } else {
      countOverflows();
      releaseRecord();
      heard++;
      expired++;
    }
  }
}

/** Writes the stream's next bytes, and returns how many: fewer than `room` when there are no more for now. */
export function readStream(into: usize, room: u32): u32 {
  const end = into + room;
  let to = into;
  while (to < end) {
    if (pending > 0) {
      store<u8>(to++, pending);
      pending = 0;
    } else if (headerBytes > 0 || beginRecord()) to = putRecord(to, end);
    else break;
  }
  return <u32>(to - into);
}

/** Writes one byte or more of the current record, up to its flag or an escape. Returns where the next goes. */
function putRecord(first: usize, end: usize): usize {
  const inHeader = headerBytes;
  const checked = recordBytes;
  const inRing = oldestOctetPosition() - inHeader;
  let to = first;
  let at = cursor;
  let crc = fcs;
  do {
    let value: u32 = 0;
    if (at < checked) {
      value = at < inHeader ? load<u8>(at, header) : inline.always(loadOctet(inRing + at));
      crc = inline.always(ccittStep(crc, value));
    } else if (at < checked + FCS_BYTES) {
      value = ~crc & 0xff;
      crc >>= 8;
    } else {
      store<u8>(to++, FLAG);
      endRecord();
      break;
    }
    at++;
    if (value === FLAG || value === ESCAPE) {
      store<u8>(to++, ESCAPE);
      pending = value ^ ESCAPE_XOR;
      break;
    }
    store<u8>(to++, value);
  } while (to < end);
  cursor = at;
  fcs = crc;
  return to;
}

function beginRecord(): bool {
  countOverflows();
  if (isStatusDue || heard - announced >= NUMBERS) beginStatus();
  else if (hasRecord()) beginTelegram();
  else return false;
  announced = heard;
  cursor = 0;
  fcs = 0xffff;
  return true;
}

function endRecord(): void {
  if (headerBytes === <u32>TelegramAt.Octets) releaseRecord();
  headerBytes = 0;
}

/** Gives numbers to the telegrams that found the ring full before the oldest that is in it. */
function countOverflows(): void {
  const total = lostTelegrams();
  const count = hasRecord() ? (oldestRecord().lost - overflowed) & 0xffff : total - overflowed;
  overflowed += count;
  heard += count;
}

function beginStatus(): void {
  copyBytes(header, STATUS_MARK, StatusAt.Flags);
  store<u8>(header, <u32>isFirstStatus, StatusAt.Flags);
  store<u32>(header, heard, StatusAt.Heard);
  store<u32>(header, overflowed + expired, StatusAt.Dropped);
  store<u32>(header, uptimeS, StatusAt.UptimeS);
  store<u32>(header, secondUs, StatusAt.CounterUs);
  store<u32>(header, captureLost(), StatusAt.LostEdges);
  headerBytes = recordBytes = StatusAt.End;
  isStatusDue = isFirstStatus = false;
}

function beginTelegram(): void {
  const record = oldestRecord();
  store<u8>(header, checkOldest() | (record.damage << 2) | (record.isInverted ? INVERTED : 0));
  store<u8>(header, heard++, TelegramAt.Number);
  store<u32>(header, record.timeUs, TelegramAt.CounterUs);
  store<u16>(header, bitNs(record.preamble), TelegramAt.BitNs);
  headerBytes = TelegramAt.Octets;
  recordBytes = headerBytes + record.length;
}

function bitNs(preamble: u32): u32 {
  const bits = preamble >> 24;
  return bits > 0 ? ((preamble & 0xffffff) * (1000 / TICKS_PER_US)) / bits : 0;
}
