/** The point in hand: what the codecs and the store pass to each other. It refers to its strings and copies none. */
import { fillBytes } from "../lib/bytes";
import { isOneOf } from "./text";

/** What `data` is, in the binary encoding's terms. */
export enum DataType {
  Unknown,
  Float,
  Int,
  String,
  Json,
}

@unmanaged
export class Span {
  start: usize = 0;
  length: u32 = 0;

  set(start: usize, length: u32): void {
    this.start = start;
    this.length = length;
  }

  isOneOf(words: string): bool {
    return isOneOf(words, this.start, this.length);
  }
}

/** Each is the offset of a span in the point. */
export enum Field {
  Type = 24,
  Key = 32,
  /** Text, or a number's bytes as the binary encoding had them. A Float without any is in `value` alone. */
  Data = 40,
  Origin = 48,
}
const POINT_BYTES: u32 = 56;

@unmanaged
export class Point {
  timeNs: i64 = 0;
  value: f32 = 0;
  /** A counter; odd means deleted. */
  tombstone: i32 = 0;
  dataType: u32 = 0;

  span(field: Field): Span {
    return changetype<Span>(changetype<usize>(this) + field);
  }

  get hasText(): bool {
    return this.dataType === DataType.String || this.dataType === DataType.Json;
  }

  clear(): void {
    fillBytes(changetype<usize>(this), 0, POINT_BYTES);
  }
}

export const point = changetype<Point>(memory.data(POINT_BYTES, 8));
