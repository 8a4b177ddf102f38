/** Other programs that the ports run. */
import { execFile } from "node:child_process";
import { accessSync, constants, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { FerruleError } from "../lib/errors.js";

export const TOOL_TIMEOUT_MS = 10 * 60_000;

/** Runs a program to its end and returns its stdout. A failure is told by the line that names it. */
export function runTool(program: string, args: readonly string[], cwd?: string): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, timeout: TOOL_TIMEOUT_MS, maxBuffer: 1 << 28 }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const lines = stderr.trim().split("\n");
      const reason = lines.find((line) => /error|overflowed|undefined/.test(line)) || lines.at(-1) || error.message;
      reject(new FerruleError(`${program} failed: ${reason}`, { cause: error }));
    });
  });
}

export function isOnPath(program: string): boolean {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

export async function withScratch<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "ferrule-"));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Throws, naming the packages to install, unless everything for the Cortex-M3 is there. */
export async function requireToolchain(): Promise<void> {
  const packages = { make: "make", "arm-none-eabi-gcc": "gcc-arm-none-eabi", "qemu-system-arm": "qemu-system-arm" };
  const missing = Object.entries(packages).flatMap(([program, name]) => (isOnPath(program) ? [] : [name]));
  // gcc answers with a whole path only for a file that it has.
  const library =
    isOnPath("arm-none-eabi-gcc") && (await runTool("arm-none-eabi-gcc", ["-print-file-name=nano.specs"]));
  if (!library || library.trim() === "nano.specs") missing.push("libnewlib-arm-none-eabi");
  if (missing.length > 0) {
    throw new FerruleError(`the Cortex-M3 tools are missing; on Debian or Ubuntu: apt install ${missing.join(" ")}`);
  }
}
