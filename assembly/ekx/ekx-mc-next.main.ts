/** The same firmware under a higher version number: an update that can be seen to have taken. */
import { onStart as start } from "./ekx-mc.main";
import { setSoftwareVersion } from "./product";

export { onTimer, onUartByte, onUartSent } from "./ekx-mc.main";

export function onStart(): void {
  setSoftwareVersion("1.1.0");
  start();
}
