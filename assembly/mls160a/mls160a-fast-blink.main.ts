/** The same firmware with an LED that blinks four times as fast: an update that can be seen to have taken. */
import { US_PER_MS } from "../lib/time";
import { blink, setBlinkHalfPeriod } from "./led";
import { onStart as start } from "./mls160a.main";

export { onTimer, onUartByte, onUartSent } from "./mls160a.main";

export function onStart(): void {
  start();
  setBlinkHalfPeriod(250 * US_PER_MS);
  blink();
}
