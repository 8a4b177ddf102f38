import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { ROOT } from "./shared.js";

export const MAIN = join(ROOT, "dist/cli/main.js");
const PATIENCE_MS = 60_000;

const children = new Set();
const folders = [];
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A new folder that is removed when the test file ends. */
export function scratch() {
  folders.push(mkdtempSync(join(tmpdir(), "ferrule-")));
  return folders.at(-1);
}

/** Runs the command to its end. */
export function ferrule(args, options = {}) {
  const run = spawnSync(process.execPath, [MAIN, ...args], {
    timeout: 4 * PATIENCE_MS,
    maxBuffer: 1 << 28,
    ...options,
  });
  return { status: run.status, bytes: run.stdout, stdout: String(run.stdout), stderr: String(run.stderr) };
}

export const jsonLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** Polls until `condition` gives something, and returns that. */
export async function eventually(condition, describe = () => String(condition)) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await delay(10)) {
    const result = condition();
    if (result) return result;
  }
  throw new Error(`never happened: ${describe()}`);
}

/** Starts the command in the background. */
export function startFerrule(args, options = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], options);
  const closed = once(child, "close");
  children.add(child);
  // A failed test must not keep its file from ending.
  for (const handle of [child, child.stdin, child.stdout, child.stderr]) handle.unref();
  const running = {
    child,
    stdout: "",
    stderr: "",
    says: (pattern) =>
      eventually(
        () => pattern.exec(running.stderr),
        () => `${pattern} in:\n${running.stderr}`,
      ),
    type: (line) => child.stdin.write(`${line}\n`),
    async ended() {
      await eventually(() => child.exitCode !== null || child.signalCode !== null);
      for (const handle of [child, child.stdout, child.stderr]) handle.ref();
      return (await closed)[0];
    },
    stop(signal = "SIGINT") {
      child.kill(signal);
      return running.ended();
    },
  };
  for (const name of ["stdout", "stderr"]) {
    child[name].on("data", (text) => {
      running[name] += text;
    });
  }
  return running;
}

/** Starts `ferrule run` and waits until its link is open. */
export async function runBoard(args) {
  const running = startFerrule(["run", ...args]);
  await running.says(/ready on .*\n/);
  return running;
}
