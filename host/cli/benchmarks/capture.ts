import { spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { openBoard } from "../../files/open-board.js";
import { KIB } from "../../files/read.js";
import { FerruleError } from "../../lib/errors.js";
import type { Benchmark, Figure } from "../benchmark.js";
import { MONITOR_BOARD } from "../decode/options.js";
import { writeCapture } from "../decode/segment-capture.js";
import { note, showStatus } from "../output.js";

const MAIN = fileURLToPath(new URL("../main.js", import.meta.url));
const ROUNDS = 5;
const RUNS_A_ROUND = 3;
/** Loaded before the command, to learn its peak memory. On Linux, maxRSS starts from that of the parent. */
const REPORT_MEMORY = `data:text/javascript,${encodeURIComponent(`
  import { readFileSync } from "node:fs";
  const onLinux = () => /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
  process.on("exit", () => console.error("peak", process.platform === "linux" ? onLinux() : process.resourceUsage().maxRSS));
`)}`;

interface Run {
  readonly seconds: number;
  readonly lines: string[];
  readonly stderr: string;
}

/** Times a whole process whose output goes to a file. */
function run(command: string, args: string[], outputPath: string): Run {
  showStatus(`running ${command}`);
  const output = openSync(outputPath, "w");
  const startMs = performance.now();
  const { status, stderr } = spawnSync(command, args, { stdio: ["ignore", output, "pipe"], encoding: "utf8" });
  const seconds = (performance.now() - startMs) / 1000;
  closeSync(output);
  showStatus("");
  if (status !== 0) throw new FerruleError(`${command} failed: ${stderr.trim()}`);
  return { seconds, lines: readFileSync(outputPath, "utf8").split("\n").slice(0, -1), stderr };
}

/** Writes a saturated bus. The function that it returns decodes that, and checks that every telegram came out. */
function busyCapture(path: string, seconds: number): (...nodeFlags: string[]) => Run {
  const board = openBoard(MONITOR_BOARD, { set: { load: 100 } });
  const sent = writeCapture(board, path, { format: "sr", seconds, sampleRateHz: 1e6 });
  return (...nodeFlags) => {
    const result = run(process.execPath, [...nodeFlags, MAIN, "decode", "--json", path], `${path}.json`);
    const good = result.lines.filter((line) => JSON.parse(line).ok).length;
    if (good !== sent) throw new FerruleError(`${good} of ${sent} telegrams were decoded`);
    return result;
  };
}

function medianOf(runs: readonly Run[]): Run {
  return runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];
}

function* measure(folder: string, seconds: number, rounds: number): Generator<Figure> {
  const path = join(folder, "busy.sr");
  const decode = busyCapture(path, seconds);
  const hasSigrok = !spawnSync("sigrok-cli", ["--version"]).error;
  if (!hasSigrok) note("sigrok-cli is not installed, so it is left out");
  const ours: Run[] = [];
  const theirs: Run[] = [];
  // In turns, so that both meet the same machine.
  for (let round = 0; round < rounds; round++) {
    ours.push(...Array.from({ length: RUNS_A_ROUND }, () => decode()));
    if (hasSigrok) theirs.push(run("sigrok-cli", ["-i", path, "-P", "ook:decodeas=Manchester"], `${path}.txt`));
  }
  const median = medianOf(ours);
  yield { name: "capture", value: seconds, unit: "s" };
  yield { name: "telegrams", value: median.lines.length, unit: "" };
  yield { name: "ferrule decode --json", value: median.seconds, unit: "s" };
  if (hasSigrok) {
    yield { name: "sigrok-cli -P ook:decodeas=Manchester", value: medianOf(theirs).seconds, unit: "s" };
    yield { name: "sigrok-cli over ferrule", value: medianOf(theirs).seconds / median.seconds, unit: "x" };
  }

  const peakMib = ({ stderr }: Run): number => Number(/peak (\d+)/.exec(stderr)?.[1]) / KIB;
  yield { name: "peak memory", value: peakMib(decode("--import", REPORT_MEMORY)), unit: "MiB" };
  const longer = busyCapture(path, 10 * seconds)("--import", REPORT_MEMORY);
  yield { name: "peak memory, capture ten times as long", value: peakMib(longer), unit: "MiB" };
}

export const benchmark: Benchmark = {
  description: "the whole of ferrule decode against sigrok-cli, on a 1 MHz capture of a saturated bus",
  isOnRequest: true,
  *run(isQuick) {
    const folder = mkdtempSync(join(tmpdir(), "ferrule-"));
    try {
      yield* measure(folder, isQuick ? 0.2 : 60, isQuick ? 1 : ROUNDS);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};
