/** Bounded reading and writing for the point codecs. A step past the end does nothing but set a flag that stays. */
import { copyBytes } from "../lib/bytes";
import { Span } from "./point";

@unmanaged
export class Cursor {
  at: usize = 0;
  end: usize = 0;
  hasFailed: bool = false;

  open(start: usize, length: u32): void {
    this.at = start;
    this.end = start + length;
    this.hasFailed = false;
  }

  get hasMore(): bool {
    return !this.hasFailed && this.at < this.end;
  }

  /** Steps over so many bytes, if there are that many. */
  skip(length: u32): bool {
    if (length > <u32>(this.end - this.at)) this.hasFailed = true;
    if (!this.hasFailed) this.at += length;
    return !this.hasFailed;
  }

  /** An unsigned little-endian number of up to 8 bytes. */
  read(length: u32): u64 {
    let value: u64 = 0;
    if (this.skip(length)) for (let i: u32 = 1; i <= length; i++) value = (value << 8) | load<u8>(this.at - i);
    return value;
  }

  readSpan(span: Span, length: u32): void {
    const start = this.at;
    span.set(start, this.skip(length) ? length : 0);
  }

  write(value: u64, length: u32): void {
    if (!this.skip(length)) return;
    let rest = value;
    for (let i = length; i > 0; i--, rest >>= 8) store<u8>(this.at - i, <u32>rest);
  }

  writeSpan(span: Span): void {
    if (this.skip(span.length)) copyBytes(this.at - span.length, span.start, span.length);
  }
}

export const reader = changetype<Cursor>(memory.data(offsetof<Cursor>(), 4));
export const writer = changetype<Cursor>(memory.data(offsetof<Cursor>(), 4));
