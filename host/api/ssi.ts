/** `ferrule/ssi`: the master of an SSI line, and its chips' registers by name. */
export type { ChipName } from "../peers/ssi/maps/map.js";
export { type MasterOptions, SsiMaster } from "../peers/ssi/master.js";
export { type MeterOptions, type ReportOptions, SsiMeter, type ValueOptions } from "../peers/ssi/meter.js";
export { checksum } from "../peers/ssi/packets.js";
export type { FullScale, Reading } from "../peers/ssi/scales.js";
export { type FoundChip, type ScanOptions, scan } from "../peers/ssi/scan.js";
