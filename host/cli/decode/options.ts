import { InvalidArgumentError } from "commander";
import { parseRate } from "../../capture/units.js";

export const MONITOR_BOARD = "pa-monitor";

export function sampleRate(text: string): number {
  const rateHz = parseRate(text);
  if (rateHz === undefined) throw new InvalidArgumentError("Give a rate such as 1MHz or 500k.");
  return rateHz;
}
