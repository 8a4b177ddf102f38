import { frame } from "../../assembly/siot/cobs";
import { reader } from "../../assembly/siot/cursor";
import {
  FILE_DATA_AT,
  FILE_INDEX_AT,
  PAYLOAD_AT,
  seal,
  setSubject,
  subjectBytes,
  writeBlockHeader,
} from "../../assembly/siot/packet";
import { addPoint, beginPoints, chooseEncoding, endPoints, nextPoint, openPoints } from "../../assembly/siot/payload";
import { Field, point } from "../../assembly/siot/point";
import { collect, incoming, payloadBytes } from "../../assembly/siot/receiver";
import { isUtf8 } from "../../assembly/siot/text";

export {
  addPoint,
  beginPoints,
  chooseEncoding,
  collect,
  endPoints,
  frame,
  isUtf8,
  nextPoint,
  openPoints,
  seal,
  subjectBytes,
};

/** Free memory for the test. */
export const SCRATCH: usize = memory.data(8192, 16);
export const INCOMING = incoming;
export const PAYLOAD = PAYLOAD_AT;
export const FILE_INDEX = FILE_INDEX_AT;
export const FILE_DATA = FILE_DATA_AT;
export const TYPE = Field.Type;
export const KEY = Field.Key;
export const DATA = Field.Data;
export const ORIGIN = Field.Origin;

export function receivedBytes(): u32 {
  return payloadBytes;
}

export function readerAt(): usize {
  return reader.at;
}

export function timeNs(): i64 {
  return point.timeNs;
}

export function value(): f32 {
  return point.value;
}

export function tombstone(): i32 {
  return point.tombstone;
}

export function dataType(): u32 {
  return point.dataType;
}

export function spanStart(field: Field): usize {
  return point.span(field).start;
}

export function spanBytes(field: Field): u32 {
  return point.span(field).length;
}

/** The test lays strings out as the compiler lays out literals. */
export function nameSubject(packet: usize, subject: usize): void {
  setSubject(packet, changetype<string>(subject));
}

export function beginBlock(payload: usize, type: usize, key: usize, startNs: i64, periodNs: u32): void {
  writeBlockHeader(payload, changetype<string>(type), changetype<string>(key), startNs, periodNs);
}
