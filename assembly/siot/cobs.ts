/** Consistent Overhead Byte Stuffing: runs of non-zero bytes, each led by a code that is its length plus one. */

/** The code of a run of 254 bytes: the only one that no zero follows. */
export const FULL_RUN: u32 = 0xff;

/**
 * Writes a zero, the stuffed bytes and a zero; returns their number, at most `length + 3 + length / 254`. As with the
 * real host, no empty run follows a full one that ends the packet.
 */
export function frame(packet: usize, length: u32, into: usize): u32 {
  let codeAt = into + 1;
  let next = codeAt + 1;
  for (let i: u32 = 0; i < length; i++) {
    const value = load<u8>(packet + i);
    if (value !== 0) store<u8>(next++, value);
    if (value === 0 || (next - codeAt === FULL_RUN && i + 1 < length)) {
      store<u8>(codeAt, next - codeAt);
      codeAt = next++;
    }
  }
  store<u8>(codeAt, next - codeAt);
  store<u8>(into, 0);
  store<u8>(next, 0);
  return <u32>(next + 1 - into);
}
