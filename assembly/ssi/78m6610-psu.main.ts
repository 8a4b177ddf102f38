/** The 78M6610+PSU: one phase, with scaled results that it reports unasked. */
import { start } from "./chip";
import { loadMap, REPORT_WORD, REPORT_WORDS } from "./generated/78m6610-psu";
import { installWords } from "./report";
import { Layout } from "./settings";

export { onTimer, onUartByte, onUartSent } from "./chip";
export { ssiId } from "./commands";

export function onStart(): void {
  loadMap();
  installWords(REPORT_WORD, REPORT_WORDS);
  start(Layout.Psu);
}
