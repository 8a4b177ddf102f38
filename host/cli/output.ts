/** Data goes to stdout; everything else goes to stderr. */
import { Emitter } from "../lib/emitter.js";
import { printable, printableJson } from "../lib/text.js";

const BAR_WIDTH = 30;
const CLEAR_LINE = "\r\x1b[K";

/** The reader of stdout has left, as `head` does. That is a reason to stop, not a failure. */
export const stdoutClosed = new Emitter();
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") {
    note(`error: cannot write the output: ${error.message}`);
    process.exitCode = 1;
  }
  stdoutClosed.emit();
});

let status = "";

export function print(text: string): void {
  if (process.stdout.isTTY) showStatus("");
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(printableJson(value));
}

/** One line on stderr. It may quote files and devices, so control characters are escaped. */
export function note(line: string): void {
  showStatus("");
  process.stderr.write(`${printable(line)}\n`);
}

/** A line that is overwritten in place, on a terminal only. Empty text removes it. */
export function showStatus(text: string): void {
  if (!process.stderr.isTTY || text === status) return;
  status = text;
  process.stderr.write(CLEAR_LINE + printable(text));
}

export function showProgress(label: string, done: number, total: number): void {
  const part = total > 0 ? done / total : 1;
  const bar = "#".repeat(Math.round(part * BAR_WIDTH)).padEnd(BAR_WIDTH, ".");
  showStatus(done >= total ? "" : `${label} [${bar}] ${Math.floor(100 * part)} %`);
}
