/** What can be typed while `ferrule run` runs. */
import { spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import type { Unsubscribe } from "../lib/emitter.js";
import { FerruleError, lookUp, UsageError } from "../lib/errors.js";
import { table } from "../lib/text.js";
import type { Board } from "../sim/board.js";
import { clearFaults, FAULTS, parseFaults, setFaults } from "../sim/faults.js";
import { parseAssignment, parseAssignments } from "./options.js";
import { note } from "./output.js";

const CONSOLE_HELP = "type NAME=VALUE, inputs, fault NAME=VALUE, fault none, reset, power-cycle, off, on or quit";

export interface ConsoleHost {
  readonly boards: readonly Board[];
  /** Acts at the present moment of simulated time. */
  inject(action: () => void): void;
  quit(): void;
}

function listValues(board: Board): void {
  const rows = Object.entries({ ...board.inputs, ...board.settings }).map(([name, value]) => [name, value.source]);
  for (const line of table(rows).split("\n")) note(line);
}

function powerCycle(board: Board): void {
  board.powerOff();
  board.powerOn();
}

function changeFaults(board: Board, text: string): void {
  if (text === "none") {
    clearFaults(board);
    note("there are no faults");
    return;
  }
  if (text === "") throw new UsageError(`type fault none, or fault NAME=VALUE with ${Object.keys(FAULTS).join(", ")}`);
  const faults = parseFaults(parseAssignments(text.replace(/\s*=\s*/g, "=").split(/[\s,]+/)));
  setFaults(board, faults);
  for (const [name, value] of Object.entries(faults)) note(`fault ${name} is ${value}`);
}

function execute(line: string, host: ConsoleHost): void {
  // With several boards on the line, "2.reset" or "2.voltage=110" goes to the second.
  const [, number = "1", text] = /^(?:(\d+)\.)?(.*)$/s.exec(line) as RegExpExecArray;
  const board = host.boards[Number(number) - 1];
  if (!board) throw new UsageError(`there is no board ${number}; they are 1 to ${host.boards.length}`);
  // A board may have an input of that name, which "fault = 1" sets.
  if (/^fault($|\s+[^\s=])/.test(text)) {
    changeFaults(board, text.slice("fault".length).trim());
    return;
  }
  if (text.includes("=")) {
    const [name, value] = parseAssignment(text);
    board.set(name, value.trim());
    note(`${name} is ${value.trim()}${Object.hasOwn(board.settings, name) ? " from the next reset" : ""}`);
    return;
  }
  const commands: Record<string, () => void> = {
    inputs: () => listValues(board),
    reset: () => board.reset(),
    "power-cycle": () => powerCycle(board),
    off: () => board.powerOff(),
    on: () => board.powerOn(),
    help: () => note(CONSOLE_HELP),
    quit: () => host.quit(),
  };
  lookUp("command", text, commands)();
}

/** A job in the background of a shell would be stopped by its first read of the terminal. */
function mayReadStdin(): boolean {
  if (!process.stdin.isTTY) return true;
  const { stdout } = spawnSync("ps", ["-o", "pgid=", "-o", "tpgid=", "-p", String(process.pid)], { encoding: "utf8" });
  const [group, foregroundGroup] = (stdout ?? "").trim().split(/\s+/);
  return foregroundGroup === undefined || group === foregroundGroup;
}

/** Reads commands from stdin. The end of stdin ends only the console, so a run can be a service. */
export function openConsole(host: ConsoleHost): Unsubscribe {
  if (!mayReadStdin()) return () => {};
  if (process.stdin.isTTY) note(CONSOLE_HELP);
  const lines = createInterface({ input: process.stdin, terminal: false });
  lines.on("line", (line) =>
    host.inject(() => {
      try {
        if (line.trim() !== "") execute(line.trim(), host);
      } catch (error) {
        if (!(error instanceof FerruleError)) throw error;
        note(`error: ${error.message}`);
      }
    }),
  );
  return () => {
    lines.close();
    process.stdin.destroy();
  };
}
