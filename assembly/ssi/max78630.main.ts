/** The MAX78630+PPM: three phases, with energy counters. */
import { start } from "./chip";
import { loadMap } from "./generated/max78630";
import { Layout } from "./settings";

export { onTimer, onUartByte, onUartSent } from "./chip";
export { ssiId } from "./commands";

export function onStart(): void {
  loadMap();
  start(Layout.Max78630);
}
