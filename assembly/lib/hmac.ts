/** HMAC-SHA256 (RFC 2104). Between `hmacBegin` and `hmacEnd`, the message goes in through `sha256Add`. */
import { copyBytes, fillBytes } from "./bytes";
import { SHA256_BLOCK_BYTES, SHA256_BYTES, sha256Add, sha256Begin, sha256Byte, sha256End } from "./sha256";

const INNER_PAD: u32 = 0x36;
const OUTER_PAD: u32 = 0x5c;

const paddedKey = memory.data(SHA256_BLOCK_BYTES);

export function hmacBegin(key: usize, length: u32): void {
  fillBytes(paddedKey, 0, SHA256_BLOCK_BYTES);
  if (length <= SHA256_BLOCK_BYTES) {
    copyBytes(paddedKey, key, length);
  } else {
    sha256Begin();
    sha256Add(key, length);
    sha256End(paddedKey);
  }
  beginWithKey(INNER_PAD);
}

export function hmacEnd(mac: usize): void {
  sha256End(mac);
  beginWithKey(OUTER_PAD);
  sha256Add(mac, SHA256_BYTES);
  sha256End(mac);
}

function beginWithKey(pad: u32): void {
  sha256Begin();
  for (let i: u32 = 0; i < SHA256_BLOCK_BYTES; i++) sha256Byte(load<u8>(paddedKey + i) ^ pad);
}
