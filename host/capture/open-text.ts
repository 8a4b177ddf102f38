/** Tells the text formats apart. */
import { FerruleError } from "../lib/errors.js";
import { readCsv } from "./csv.js";
import { findCsvLayout } from "./csv-layout.js";
import type { ReadOptions } from "./edges.js";
import { hasCheckedTelegram, isMostlyHex, readHexLog } from "./hex-log.js";
import { headLines, LineReader } from "./lines.js";
import type { Capture } from "./open.js";
import { type Peeked, quoted } from "./source.js";
import { isVcd, readVcd } from "./vcd.js";

const FORMATS = "sigrok .sr, VCD, sigrok or Saleae CSV, a log of hex telegrams, or the monitor's stream";

/** Whether these first bytes can only be a log of telegrams. */
export function isSurelyLog(head: Uint8Array): boolean {
  const lines = headLines(head, false);
  return hasCheckedTelegram(lines) && !isVcd(lines) && !findCsvLayout(lines);
}

export async function openText(name: string, { head, isWhole, whole }: Peeked, options: ReadOptions): Promise<Capture> {
  const lines = headLines(head, isWhole);
  const text = new LineReader(name, head, whole, options.warn);
  if (isVcd(lines)) return readVcd(name, text, options);
  const layout = findCsvLayout(lines);
  if (layout) return readCsv(name, text, layout, options);
  if (hasCheckedTelegram(lines) || isMostlyHex(lines)) {
    return { format: "hex", batches: readHexLog(name, text, options) };
  }
  const start = lines.find((line) => line.trim() !== "") ?? "";
  throw new FerruleError(`${name} is not a capture (it starts ${quoted(start)}); give ${FORMATS}`);
}
