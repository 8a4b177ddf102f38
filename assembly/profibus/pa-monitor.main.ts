/** The PROFIBUS-PA monitor. The sampler's two handlers fill a ring with telegrams, and the uplink's empty it. */
import { startSampler } from "./sampler";
import { startUplink } from "./uplink";

export * from "./receiver";
export { onTimer, onUartByte, onUartSent } from "./uplink";

export function onStart(): void {
  startSampler();
  startUplink();
}
