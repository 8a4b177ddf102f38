/** The MLS/160A's bootloader (spec 4.1): the bootable slot with the higher version runs, and slot 0 wins a tie. */
import { bootImage } from "../hal";
import { HEADER_BYTES, isBootable, slotOffset, slotVersion } from "./slots";

export function onStart(): void {
  const hasFirst = isBootable(0);
  if (isBootable(1) && (!hasFirst || slotVersion(1) > slotVersion(0))) bootImage(slotOffset(1) + HEADER_BYTES);
  else if (hasFirst) bootImage(slotOffset(0) + HEADER_BYTES);
}
