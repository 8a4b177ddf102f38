/**
 * Reads the primitive that has just come, and queues those to send. In "BlueCore Friendly" packing each field is one
 * or more 16-bit words, and the bytes behind a pointer follow the last field.
 */
import { copyBytes, fillBytes } from "../lib/bytes";
import { KEPT_BYTES, receivedChannel, receivedLength, receivedPayload } from "./bcsp-frame";
import { Primitive } from "./generated/primitives";
import { nextPayload, sendPacket } from "./window";

/** Our handle, which upstream primitives echo. That its top bit sends them to the UART is unconfirmed. */
export const PHANDLE: u32 = 0x8000;
export const ADDRESS_BYTES: u32 = 8;

/** An entry of the outbox is the channel, the length, and the payload padded to whole words. */
const ENTRY_HEADER_BYTES: u32 = 2;
/** No packet from the module makes the sequence queue more than this. */
const MAX_ANSWER_BYTES: u32 = 32;
/** Nor does a run of timeouts (release, close, search), after which the module is reset and the outbox cleared. */
const MAX_TIMEOUT_BYTES: u32 = 40;
/** With more queued, a packet must wait for its resend. A call has CONTROL_REQ and PORTNEG_RES queued at once. */
const MAX_WAITING_BYTES: u32 = 40;
const OUTBOX_BYTES: u32 = MAX_WAITING_BYTES + MAX_ANSWER_BYTES + MAX_TIMEOUT_BYTES;

const outbox = memory.data(OUTBOX_BYTES, 2);
let outboxBytes: u32 = 0;
/** Where `put` writes. */
let building: usize = 0;

export function fixedBytes(primitive: Primitive): u32 {
  return <u32>primitive >> 24;
}

export function channelOf(primitive: Primitive): u32 {
  return (primitive >> 16) & 0xff;
}

/** Whether the received packet is this primitive, with all of its fields. */
export function is(primitive: Primitive): bool {
  return (
    word(0) === <u32>(primitive & 0xffff) &&
    receivedChannel() === channelOf(primitive) &&
    receivedLength() >= fixedBytes(primitive)
  );
}

export function field(at: u32): usize {
  return receivedPayload + at;
}

export function word(at: u32): u32 {
  return load<u16>(field(at));
}

/** Whether the received packet has so many bytes behind the primitive's fields. */
export function hasData(primitive: Primitive, length: u32): bool {
  return fixedBytes(primitive) + length <= receivedLength();
}

/** The last bytes of the received packet, where a pointer's data is; or 0 if it is too short, or too long to keep. */
export function trailing(primitive: Primitive, length: u32): usize {
  const end = receivedLength();
  return hasData(primitive, length) && end <= KEPT_BYTES ? field(end - length) : 0;
}

/** Starts a primitive in `buffer` with all of its fields zero. */
export function build(buffer: usize, primitive: Primitive): void {
  building = buffer;
  fillBytes(buffer, 0, fixedBytes(primitive));
  put(0, primitive);
}

/** Queues a primitive, whose fields the caller then puts. */
export function request(primitive: Primitive, data: usize = 0, dataBytes: u32 = 0): void {
  const entry = outbox + outboxBytes;
  store<u8>(entry, channelOf(primitive));
  store<u8>(entry, fixedBytes(primitive) + dataBytes, 1);
  build(entry + ENTRY_HEADER_BYTES, primitive);
  putBytes(fixedBytes(primitive), data, dataBytes);
  outboxBytes += entryBytes(entry);
}

export function put(at: u32, value: u32): void {
  store<u16>(building + at, value);
}

/** The high word comes first. */
export function putLong(at: u32, value: u32): void {
  put(at, value >> 16);
  put(at + 2, value);
}

export function putBytes(at: u32, data: usize, length: u32): void {
  copyBytes(building + at, data, length);
}

/** Whether there is room to answer a packet, and after that for a timeout's requests. */
export function hasRoom(): bool {
  return outboxBytes <= MAX_WAITING_BYTES;
}

export function clearOutbox(): void {
  outboxBytes = 0;
}

/** Only when BCSP can send: passes it the oldest request, if there is one. */
export function sendRequest(): void {
  if (outboxBytes === 0) return;
  const length = load<u8>(outbox, 1);
  copyBytes(nextPayload(), outbox + ENTRY_HEADER_BYTES, length);
  sendPacket(load<u8>(outbox), length);
  const sentBytes = entryBytes(outbox);
  outboxBytes -= sentBytes;
  copyBytes(outbox, outbox + sentBytes, outboxBytes);
}

function entryBytes(entry: usize): u32 {
  return (ENTRY_HEADER_BYTES + load<u8>(entry, 1) + 1) & ~1;
}
