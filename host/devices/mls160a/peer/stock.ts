/** What an image must heed to be installed on a sensor that has the maker's bootloader and firmware. */

import { ERASED } from "../../../kit/index.js";
import { concat } from "../../../lib/bytes.js";
import { FerruleError } from "../../../lib/errors.js";
import { HEADER_BYTES, hasMagic, isNative, readSlots, SLOT_BYTES, SLOT_OFFSETS, slotOf, versionOf } from "./image.js";

/** Of the one firmware that the maker has released. */
export const MAKERS_VERSION = 1593601221;
const CHUNK_BYTES = 128;
/** The magic, which is never sent. */
const UNSENT_BYTES = 4;
const PAGE_BYTES = 1024;
/** So much erased flash or zeros at the end of a slot is padding. */
const PADDING_BYTES = 1024;

/** Why the maker's updater would not install an image of this size whole. */
export function sizeProblem(imageBytes: number): string | undefined {
  if (imageBytes === SLOT_BYTES) return "the maker's updater never finishes an image that fills its slot";
  if (imageBytes % CHUNK_BYTES !== UNSENT_BYTES) return undefined;
  return `the maker's updater accepts an image of ${imageBytes} bytes, but loses its end`;
}

/** Native code at a length that the maker's updater installs whole, if it has one. */
export function withSafeSize(code: Uint8Array): Uint8Array {
  if (!isNative(code) || !sizeProblem(HEADER_BYTES + code.length)) return code;
  if (HEADER_BYTES + code.length < SLOT_BYTES) return concat(code, new Uint8Array(UNSENT_BYTES).fill(ERASED));
  const isPadded = [0, ERASED].some((filler) => code.subarray(-PADDING_BYTES).every((byte) => byte === filler));
  return isPadded ? code.subarray(0, -UNSENT_BYTES) : code;
}

/** Why a sensor that has run the maker's firmware would accept this image and never start it. */
export function versionProblem(image: Uint8Array): string | undefined {
  if (!isNative(image.subarray(HEADER_BYTES)) || versionOf(image) > MAKERS_VERSION) return undefined;
  return (
    `version ${versionOf(image)} is not above the maker's ${MAKERS_VERSION}: ` +
    "a stock sensor would accept it, and go on running the old firmware"
  );
}

export interface Code {
  readonly slot: number;
  readonly code: Uint8Array;
}

/** The code of an image; or of the image that a flash dump boots, or has in the slot `wanted`. */
export function codeIn(file: Uint8Array, wanted?: number): Code {
  if (hasMagic(file)) {
    const slot = slotOf(file);
    if (slot === undefined) throw new FerruleError("its header has the start address of neither slot");
    if (slot !== (wanted ?? slot)) throw new FerruleError(`it is an image for slot ${slot}, not ${wanted}`);
    if (file.length <= HEADER_BYTES) throw new FerruleError("it ends within its header, and holds no code");
    return { slot, code: file.subarray(HEADER_BYTES) };
  }
  const info = readSlots(file).find(({ slot, boots }) => (wanted === undefined ? boots : slot === wanted));
  if (!info) throw new FerruleError("neither of its slots holds a valid image");
  if (!info.valid) throw new FerruleError(`its slot ${wanted} holds no valid image: ${info.problem}`);
  if (info.bytes <= HEADER_BYTES) throw new FerruleError(`its slot ${info.slot} holds a header and no code`);
  // A dump does not say where native code ends. Its data may end in zeros or in FF, so none of its last page is cut.
  const bytes = info.content === "wasm" ? info.bytes : PAGE_BYTES * Math.ceil(info.bytes / PAGE_BYTES);
  const start = SLOT_OFFSETS[info.slot];
  return { slot: info.slot, code: file.subarray(start + HEADER_BYTES, start + bytes) };
}
