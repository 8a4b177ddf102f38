/** Points as Simple IoT sent them up to v0.18: a proto3 message whose field 1 is a repeated SerialPoint. */
import { copyBytes } from "../lib/bytes";
import { reader, writer } from "./cursor";
import { DataType, Field, point } from "./point";

enum WireType {
  Varint = 0,
  Fixed64 = 1,
  Delimited = 2,
  GroupStart = 3,
  GroupEnd = 4,
  Fixed32 = 5,
}

/** A field's number, and its wire type. */
enum Tag {
  Point = (1 << 3) | 2,
  Type = (2 << 3) | 2,
  Value = (4 << 3) | 5,
  Text = (8 << 3) | 2,
  Key = (11 << 3) | 2,
  Tombstone = (12 << 3) | 0,
  Origin = (15 << 3) | 2,
  Time = (16 << 3) | 0,
}

/** Reads the next point. False at the end of the payload, or if the reader has failed. */
export function readProtobufPoint(): bool {
  while (reader.hasMore) {
    const tag = readVarint32();
    if (tag !== Tag.Point) {
      skipField(tag);
      continue;
    }
    const length = readVarint32();
    if (!reader.skip(length)) return false;
    const payloadEnd = reader.end;
    reader.open(reader.at - length, length);
    readFields();
    reader.end = payloadEnd;
    return !reader.hasFailed;
  }
  return false;
}

/** Fields go in ascending order, and those that are zero or empty are left out. */
export function writeProtobufPoint(): void {
  // The length is not known yet, so the fields go after room for the longest: two bytes.
  writer.write(Tag.Point, 1);
  const lengthAt = writer.at;
  writer.skip(2);
  writeString(Tag.Type, Field.Type);
  if (reinterpret<u32>(point.value) !== 0) {
    writeVarint(Tag.Value);
    writer.write(reinterpret<u32>(point.value), 4);
  }
  if (point.hasText) writeString(Tag.Text, Field.Data);
  writeString(Tag.Key, Field.Key);
  writeInteger(Tag.Tombstone, point.tombstone);
  writeString(Tag.Origin, Field.Origin);
  writeInteger(Tag.Time, point.timeNs);
  if (writer.hasFailed) return;
  const length = <u32>(writer.at - lengthAt - 2);
  writer.at = lengthAt;
  writeVarint(length);
  copyBytes(writer.at, lengthAt + 2, length);
  writer.skip(length);
}

function readFields(): void {
  point.clear();
  while (reader.hasMore) {
    const tag = readVarint32();
    if (tag === Tag.Type) readString(Field.Type);
    else if (tag === Tag.Value) point.value = reinterpret<f32>(<u32>reader.read(4));
    else if (tag === Tag.Text) readString(Field.Data);
    else if (tag === Tag.Key) readString(Field.Key);
    else if (tag === Tag.Tombstone) point.tombstone = <i32>readVarint();
    else if (tag === Tag.Origin) readString(Field.Origin);
    else if (tag === Tag.Time) point.timeNs = readVarint();
    else skipField(tag);
  }
  point.dataType = point.span(Field.Data).length > 0 ? DataType.String : DataType.Float;
}

/** A group is skipped whole, by counting its starts and ends. */
function skipField(firstTag: u32): void {
  let depth: i32 = 0;
  for (let tag = firstTag; ; tag = readVarint32()) {
    const wireType = tag & 7;
    if (wireType === WireType.Varint) readVarint();
    else if (wireType === WireType.Fixed64) reader.skip(8);
    else if (wireType === WireType.Delimited) reader.skip(readVarint32());
    else if (wireType === WireType.GroupStart) depth++;
    else if (wireType === WireType.GroupEnd) depth--;
    else reader.skip(4);
    if (tag >> 3 === 0 || wireType > <u32>WireType.Fixed32 || depth < 0) reader.hasFailed = true;
    if (depth === 0 || reader.hasFailed) return;
  }
}

function readString(field: Field): void {
  reader.readSpan(point.span(field), readVarint32());
}

function readVarint(): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 0x80; byte >= 0x80 && !reader.hasFailed; shift += 7) {
    byte = reader.read(1);
    // The tenth byte holds the last bit.
    if (shift === 63 && byte > 1) reader.hasFailed = true;
    value |= (byte & 0x7f) << shift;
  }
  return value;
}

/** A tag or a length. */
function readVarint32(): u32 {
  const value = readVarint();
  if (value >> 32 !== 0) reader.hasFailed = true;
  return <u32>value;
}

function writeString(tag: Tag, field: Field): void {
  writeInteger(tag, point.span(field).length);
  writer.writeSpan(point.span(field));
}

function writeInteger(tag: Tag, value: i64): void {
  if (value === 0) return;
  writeVarint(tag);
  writeVarint(value);
}

function writeVarint(value: u64): void {
  let rest = value;
  for (; rest >= 0x80; rest >>= 7) writer.write(rest | 0x80, 1);
  writer.write(rest, 1);
}
