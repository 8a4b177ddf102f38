/** Plain loops: without bulk memory instructions, the compiler's own copy and fill take over a kilobyte. */

/** Copies forwards, so it can also move bytes towards the start of a buffer. */
export function copyBytes(to: usize, from: usize, length: u32): void {
  for (let i: u32 = 0; i < length; i++) store<u8>(to + i, load<u8>(from + i));
}

export function fillBytes(to: usize, value: u32, length: u32): void {
  for (let i: u32 = 0; i < length; i++) store<u8>(to + i, value);
}

/** Takes the same time wherever the bytes differ, so it is fit for secrets. */
export function sameBytes(a: usize, b: usize, length: u32): bool {
  let difference: u32 = 0;
  for (let i: u32 = 0; i < length; i++) difference |= load<u8>(a + i) ^ load<u8>(b + i);
  return difference === 0;
}
