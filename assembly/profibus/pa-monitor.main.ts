/**
 * The PROFIBUS-PA monitor. The sampler's two handlers fill a ring with telegrams, and the uplink's empty it. They share
 * nothing else, so on a real processor the sampler's may interrupt the uplink's, and must be allowed to.
 */
import { startSampler } from "./sampler";
import { startUplink } from "./uplink";

export * from "./receiver";
export { onTimer, onUartByte, onUartSent } from "./uplink";

export function onStart(): void {
  startSampler();
  startUplink();
}
