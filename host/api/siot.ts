/** `ferrule/siot`: the Simple IoT host. */
export { readStoredFile, type StoredFile } from "../parts/siot/inspect.js";
export type { HighRateBlock } from "../peers/siot/blocks.js";
export type { Encoding } from "../peers/siot/codecs.js";
export { type Content, type Mode, SiotHost, type SiotHostOptions } from "../peers/siot/host.js";
export type { Point, PointName } from "../peers/siot/points.js";
