/**
 * Points as Simple IoT sends them from v0.19: a u32 count, then for each its type, key, time (i64), data type (u8),
 * data, tombstone (i32) and origin. A string, and the data, is a u16 length and bytes. Numbers are little-endian.
 */
import { reader, writer } from "./cursor";
import { DataType, Field, point } from "./point";

export const COUNT_BYTES: u32 = 4;

/** False if the reader has failed. */
export function readBinaryPoint(): bool {
  readString(Field.Type);
  readString(Field.Key);
  point.timeNs = reader.read(8);
  point.dataType = <u32>reader.read(1);
  readString(Field.Data);
  point.tombstone = <i32>reader.read(4);
  readString(Field.Origin);
  point.value = numberIn(point.span(Field.Data).start, point.span(Field.Data).length);
  return !reader.hasFailed;
}

export function writeBinaryPoint(): void {
  writeString(Field.Type);
  writeString(Field.Key);
  writer.write(point.timeNs, 8);
  writer.write(point.dataType, 1);
  if (point.dataType === DataType.Float && point.span(Field.Data).length === 0) {
    writer.write(4, 2);
    writer.write(reinterpret<u32>(point.value), 4);
  } else {
    writeString(Field.Data);
  }
  writer.write(point.tombstone, 4);
  writeString(Field.Origin);
}

/** Ints are signed, as the host writes them, although it reads short ones back as unsigned. */
function numberIn(data: usize, length: u32): f32 {
  if (point.dataType === DataType.Float) {
    if (length === 4) return load<f32>(data);
    if (length === 8) return <f32>load<f64>(data);
  } else if (point.dataType === DataType.Int) {
    if (length === 1) return <f32>load<i8>(data);
    if (length === 2) return <f32>load<i16>(data);
    if (length === 4) return <f32>load<i32>(data);
    if (length === 8) return <f32>load<i64>(data);
  }
  return 0;
}

function readString(field: Field): void {
  reader.readSpan(point.span(field), <u32>reader.read(2));
}

function writeString(field: Field): void {
  writer.write(point.span(field).length, 2);
  writer.writeSpan(point.span(field));
}
