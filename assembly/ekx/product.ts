/** Product identification (spec 4.2.8): three texts of the board's, and the version of this module. */
import { settingText } from "../hal";
import { fillBytes } from "../lib/bytes";
import { Setting } from "./board";

/** The terminating zero included. */
const FIELD_BYTES: u32 = 20;
const SOFTWARE_VERSION_AT: u32 = 3 * FIELD_BYTES;
export const PRODUCT_BYTES: u32 = 4 * FIELD_BYTES;

/** A literal, which lies in static memory. */
let softwareVersion = "1.0.0";

export function setSoftwareVersion(version: string): void {
  softwareVersion = version;
}

export function writeProduct(payload: usize): void {
  fillBytes(payload, 0, PRODUCT_BYTES);
  for (let setting = Setting.ProductId; setting <= Setting.HardwareVersion; setting++) {
    settingText(setting, payload + <u32>setting * FIELD_BYTES, FIELD_BYTES - 1);
  }
  for (let i = 0; i < softwareVersion.length; i++) {
    store<u8>(payload + i, softwareVersion.charCodeAt(i), SOFTWARE_VERSION_AT);
  }
}
