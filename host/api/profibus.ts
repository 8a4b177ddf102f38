/** `ferrule/profibus`: the far end of the monitor's uplink. */
export { type Check, type Damage, isOk, type Telegram } from "../peers/profibus/telegram.js";
export { MonitorClient } from "../peers/profibus/uplink-client.js";
export { isUplinkStream, type UplinkCounts, UplinkReader } from "../peers/profibus/uplink-stream.js";
