/** Which device to talk to. Addresses are kept packed: LAP in two words, UAP, NAP. */
import { settingText } from "../hal";
import { copyBytes, sameBytes } from "../lib/bytes";
import { KEPT_BYTES, receivedLength } from "./bcsp-frame";
import { DmHciInquiryResult, InquiryRecord, Primitive } from "./generated/primitives";
import { ADDRESS_BYTES, field, hasData, word } from "./packing";

/** As in 00:02:5B:01:23:45. */
const ADDRESS_TEXT_BYTES: u32 = 17;
/** Where each of the six bytes of the text goes in a packed address. */
const PLACES = memory.data<u8>([7, 6, 4, 0, 3, 2]);
const MAX_TRIED: u32 = 8;

export const peer = memory.data(ADDRESS_BYTES, 4);
/** The board names the one device that may have the stream. */
export let isPeerFixed = false;

/** The LAPs of the devices that inquiries have offered already, so that one without a serial port is passed over. */
const tried = memory.data(MAX_TRIED * sizeof<u32>(), 4);
let triedCount: u32 = 0;

/** `scratch` has room for the text. Text that is no address leaves one that no device has, rather than let any in. */
export function readPeerSetting(setting: u32, scratch: usize): void {
  const length = settingText(setting, scratch, ADDRESS_TEXT_BYTES + 1);
  isPeerFixed = length > 0;
  if (length !== ADDRESS_TEXT_BYTES) return;
  for (let i: u32 = 0; i < ADDRESS_TEXT_BYTES; i++) {
    if (i % 3 < 2 && !isHexDigit(load<u8>(scratch + i))) return;
  }
  for (let i: u32 = 0; i < 6; i++) {
    const pair = scratch + 3 * i;
    store<u8>(peer + load<u8>(PLACES + i), (hexValue(load<u8>(pair)) << 4) | hexValue(load<u8>(pair, 1)));
  }
}

export function isWelcome(address: usize): bool {
  return !isPeerFixed || sameBytes(address, peer, ADDRESS_BYTES);
}

/** Makes the first untried device in the received inquiry result the peer. False if there is none. */
export function choosePeer(): bool {
  const end = receivedLength();
  const recordsBytes = word(DmHciInquiryResult.numResponses) * InquiryRecord.BYTES;
  if (!hasData(Primitive.DmHciInquiryResult, recordsBytes)) return false;
  for (let at = end - recordsBytes; at + InquiryRecord.BYTES <= min(end, KEPT_BYTES); at += InquiryRecord.BYTES) {
    const address = field(at + InquiryRecord.addr);
    if (wasTried(load<u32>(address))) continue;
    store<u32>(tried + (triedCount++ % MAX_TRIED) * sizeof<u32>(), load<u32>(address));
    copyBytes(peer, address, ADDRESS_BYTES);
    return true;
  }
  return false;
}

export function forgetTried(): void {
  triedCount = 0;
}

function wasTried(lap: u32): bool {
  for (let i: u32 = 0; i < min(triedCount, MAX_TRIED); i++) {
    if (load<u32>(tried + i * sizeof<u32>()) === lap) return true;
  }
  return false;
}

/** Below "0" and "a", the unsigned differences wrap. */
function isHexDigit(character: u32): bool {
  return character - 0x30 < 10 || (character | 0x20) - 0x61 < 6;
}

function hexValue(digit: u32): u32 {
  return (digit & 0x0f) + (digit > 0x39 ? 9 : 0);
}
