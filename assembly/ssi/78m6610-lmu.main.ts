/** The 78M6610+LMU: two sources, with energy counters. */
import { start } from "./chip";
import { loadMap } from "./generated/78m6610-lmu";
import { Layout } from "./settings";

export { onTimer, onUartByte, onUartSent } from "./chip";
export { ssiId } from "./commands";

export function onStart(): void {
  loadMap();
  start(Layout.Lmu);
}
