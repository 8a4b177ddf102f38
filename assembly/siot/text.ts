/** Names and fields. A string literal is constant UTF-16 data; those here are ASCII, and no string is made at run time. */

function letterOf(literal: string, index: u32): u32 {
  return load<u16>(changetype<usize>(literal) + 2 * index);
}

/** Writes a literal as bytes, and returns their number. */
export function spell(literal: string, into: usize): u32 {
  const length = <u32>literal.length;
  for (let i: u32 = 0; i < length; i++) store<u8>(into + i, letterOf(literal, i));
  return length;
}

/** Whether the bytes are one of the words, which single spaces keep apart. */
export function isOneOf(words: string, text: usize, length: u32): bool {
  const end = <u32>words.length;
  for (let start: u32 = 0, at: u32 = 0, matches = true; at <= end; at++) {
    if (at < end && letterOf(words, at) !== 0x20) {
      matches = matches && at - start < length && letterOf(words, at) === load<u8>(text + at - start);
    } else if (matches && at - start === length) {
      return true;
    } else {
      start = at + 1;
      matches = true;
    }
  }
  return false;
}

/** The length of a field of fixed width, less the zeros that pad it. */
export function unpaddedLength(field: usize, width: u32): u32 {
  let length = width;
  while (length > 0 && load<u8>(field + length - 1) === 0) length--;
  return length;
}

/** Strict, as in RFC 3629: no overlong forms, no surrogates, nothing past U+10FFFF. */
export function isUtf8(text: usize, length: u32): bool {
  for (let at: u32 = 0; at < length; ) {
    const lead = <u32>load<u8>(text + at++);
    if (lead < 0x80) continue;
    let following: u32 = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    if (lead < 0xc2 || lead > 0xf4 || following > length - at) return false;
    let least: u32 = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    let most: u32 = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    for (; following > 0; following--) {
      const next = <u32>load<u8>(text + at++);
      if (next < least || next > most) return false;
      least = 0x80;
      most = 0xbf;
    }
  }
  return true;
}
