/** `ferrule/mls160a`: the station, and update images. */
export type { Channel } from "../peers/mls160a/datagrams.js";
export { packImage, readSlots, type SignedImage, type SlotInfo } from "../peers/mls160a/image.js";
export { Mls160aStation, type StreamCounts, type StreamOptions } from "../peers/mls160a/station.js";
export type { Sample } from "../peers/mls160a/stream-reader.js";
export type { UpdateOptions, UpdateResult } from "../peers/mls160a/updater.js";
