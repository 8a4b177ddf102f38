/** SDP data elements: a byte with the type in bits 7..3 and a size code in bits 2..0, then big-endian data. */
import { sameBytes } from "../lib/bytes";

export const SEQUENCE_BYTES: u32 = 5;
/** A sequence of the UUID 1101. */
export const SERIAL_PORT_PATTERN = memory.data<u8>([0x35, 0x03, 0x19, 0x11, 0x01]);
/** A sequence of the attribute 0004, ProtocolDescriptorList. */
export const PROTOCOL_LIST_ATTRIBUTE = memory.data<u8>([0x35, 0x03, 0x09, 0x00, 0x04]);

/** The UUID of RFCOMM in full. Its short forms are bytes 0 to 3, and 2 to 3. */
const RFCOMM_UUID = memory.data<u8>([0, 0, 0, 3, 0, 0, 0x10, 0, 0x80, 0, 0, 0x80, 0x5f, 0x9b, 0x34, 0xfb]);
const FIRST_LENGTH_CODE: u32 = 5;
const UINT8: u32 = 0x08;
const LAST_SERVER_CHANNEL: u32 = 30;

enum Type {
  Nil = 0,
  Uuid = 3,
  Sequence = 6,
  Alternative = 7,
}

/** The server channel in an attribute list, with or without its outer sequence; 0 if it names none. */
export function findServerChannel(list: usize, length: u32): u32 {
  let followsRfcomm = false;
  for (let at: u32 = 0; at < length; ) {
    const descriptor: u32 = load<u8>(list + at++);
    const type = <Type>(descriptor >> 3);
    const sizeCode = descriptor & 7;
    let size: u32 = type === Type.Nil ? 0 : 1 << sizeCode;
    if (sizeCode >= FIRST_LENGTH_CODE) {
      size = 0;
      for (let left = 1 << (sizeCode - FIRST_LENGTH_CODE); left > 0 && at < length; left--) {
        size = (size << 8) | load<u8>(list + at++);
      }
    }
    if (size > length - at) return 0;
    if (followsRfcomm && descriptor === UINT8) {
      const channel: u32 = load<u8>(list + at);
      return channel <= LAST_SERVER_CHANNEL ? channel : 0;
    }
    followsRfcomm = type === Type.Uuid && isRfcomm(list + at, size);
    if (type !== Type.Sequence && type !== Type.Alternative) at += size;
  }
  return 0;
}

function isRfcomm(uuid: usize, size: u32): bool {
  if (size === 2) return sameBytes(uuid, RFCOMM_UUID + 2, size);
  return (size === 4 || size === 16) && sameBytes(uuid, RFCOMM_UUID, size);
}
