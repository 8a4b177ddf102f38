import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT, readFirmware } from "../../files/boards.js";
import { MIB } from "../../files/read.js";
import { sameBytes } from "../../lib/bytes.js";
import { FerruleError } from "../../lib/errors.js";
import { type Burst, type Conditions, Segment } from "../../parts/profibus/segment.js";
import { BlockDecoder } from "../../peers/profibus/block-decoder.js";
import { HandlerDecoder } from "../../peers/profibus/handler-decoder.js";
import { MonitorModule } from "../../peers/profibus/monitor-module.js";
import { isOk } from "../../peers/profibus/telegram.js";
import { NS_PER_TICK } from "../../sim/capture-timer.js";
import { NS_PER_S } from "../../sim/clock.js";
import type { Benchmark, Figure } from "../benchmark.js";
import { note, showProgress } from "../output.js";

/** A saturated bus with the worst legal timing. */
export const BUSY_BUS: Partial<Conditions> = { load: 100, jitter: 3.2, rateError: 0.2, polarity: "mixed" };
const PASSES_A_ROUND = 10;
/** Timed in slices too short for the scheduler to break into often, the two block paths compare well on a busy machine. */
const SLICE_BLOCKS = 64;
const C_SOURCES = ["block.c", "main.c"].map((file) => join(PACKAGE_ROOT, "boards", "bench", file));

/** A capture whose first edge rises. */
interface Capture {
  readonly timesNs: Float64Array;
  readonly ticks: Uint32Array;
  readonly telegrams: readonly Uint8Array[];
}

function captureOf(bursts: readonly Burst[]): Capture {
  const timesNs = new Float64Array(bursts.reduce((edges, burst) => edges + burst.timesNs.length, 0));
  let at = 0;
  for (const burst of bursts) {
    timesNs.set(burst.timesNs, at);
    at += burst.timesNs.length;
  }
  const ticks = new Uint32Array(timesNs.map((timeNs) => timeNs / NS_PER_TICK));
  return { timesNs, ticks, telegrams: bursts.flatMap((burst) => burst.octets ?? []) };
}

/** CPU seconds from times in ns to Telegram objects, each of which must be the one that was sent. */
function timeDecoder(Decoder: typeof BlockDecoder | typeof HandlerDecoder, { timesNs, telegrams }: Capture): number {
  let heard = 0;
  let right = 0;
  const decoder = new Decoder(readFirmware("pa-monitor"), (telegram) => {
    if (sameBytes(telegram.octets, telegrams[heard++] ?? []) && isOk(telegram)) right++;
  });
  const before = process.cpuUsage();
  decoder.push(timesNs, 1);
  decoder.end();
  const { user, system } = process.cpuUsage(before);
  if (heard !== telegrams.length || right !== heard) {
    throw new FerruleError(`${Decoder.name} gave ${heard} telegrams, ${right} of them right, for ${telegrams.length}`);
  }
  return (user + system) / 1e6;
}

/** The block entry alone, fed as boards/bench/main.c feeds the C. */
class BlockRun {
  private readonly module = new MonitorModule(readFirmware("pa-monitor"));
  readonly sliceEdges = SLICE_BLOCKS * this.module.ticks.length;
  private readonly slices: Uint32Array[][];

  constructor(ticks: Uint32Array) {
    this.slices = piecesOf(ticks, this.sliceEdges).map((slice) => piecesOf(slice, this.module.ticks.length));
  }

  output(): Uint8Array {
    const { exports, output } = this.module;
    const pieces = this.slices.flat().map((block) => output.slice(0, this.decode(block)));
    return Buffer.concat([...pieces, output.slice(0, exports.decodeSilence())]);
  }

  /** The seconds that each slice takes. */
  time(): number[] {
    const seconds = this.slices.map((slice) => {
      const startMs = performance.now();
      for (const block of slice) this.decode(block);
      return (performance.now() - startMs) / 1000;
    });
    this.module.exports.decodeSilence();
    return seconds;
  }

  private decode(block: Uint32Array): number {
    this.module.ticks.set(block);
    return this.module.exports.decodeBlock(block.length, 1);
  }
}

function piecesOf(ticks: Uint32Array, size: number): Uint32Array[] {
  return Array.from({ length: Math.ceil(ticks.length / size) }, (_, i) => ticks.subarray(i * size, (i + 1) * size));
}

/** Adds up the best time of each slice. */
function bestOf(passes: readonly number[][]): number {
  return passes[0].reduce((sum, _, slice) => sum + Math.min(...passes.map((pass) => pass[slice])), 0);
}

/** Returns the program, or undefined if there is no compiler. */
function compileC(folder: string): string | undefined {
  const compiler = process.env.CC || "cc";
  const program = join(folder, "block");
  const { error, status, stderr } = spawnSync(compiler, ["-O2", "-o", program, ...C_SOURCES], { encoding: "utf8" });
  if (status === 0) return program;
  note(`no figures for C: ${error ? `there is no ${compiler}; set CC to a compiler` : stderr.split("\n")[0]}`);
  return undefined;
}

function timeC(program: string, ticks: Uint32Array, sliceEdges: number, expected: Uint8Array): number[] {
  const args = [ticks.length, sliceEdges, PASSES_A_ROUND].map(String);
  const { status, stdout, stderr } = spawnSync(program, args, { input: ticks, maxBuffer: expected.length + MIB });
  if (status !== 0 || !sameBytes(stdout, expected)) throw new FerruleError("the C and the module gave different bytes");
  return stderr.toString().trim().split("\n").map(Number);
}

/** The module and the C take turns, so that both meet the same machine. */
function raceBlocks(ticks: Uint32Array, rounds: number): { block: number; c?: number } {
  const run = new BlockRun(ticks);
  const expected = run.output();
  const blockPasses: number[][] = [];
  const cPasses: number[][] = [];
  const folder = mkdtempSync(join(tmpdir(), "ferrule-bench-"));
  try {
    const program = compileC(folder);
    for (let round = 1; round <= rounds; round++) {
      for (let pass = 0; pass < PASSES_A_ROUND; pass++) blockPasses.push(run.time());
      if (program) cPasses.push(timeC(program, ticks, run.sliceEdges, expected));
      showProgress("decoding", round, rounds);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  return { block: bestOf(blockPasses), c: cPasses.length > 0 ? bestOf(cPasses) : undefined };
}

export function* measure(bursts: readonly Burst[], isQuick: boolean): Generator<Figure> {
  const capture = captureOf(bursts);
  const busSeconds = bursts[bursts.length - 1].endNs / NS_PER_S;
  function* speed(name: string, seconds: number): Generator<Figure> {
    yield { name, value: capture.ticks.length / seconds / 1e6, unit: "million edges/s" };
    yield { name: `${name}, over real time`, value: busSeconds / seconds, unit: "x" };
  }
  const bestRun = (Decoder: typeof BlockDecoder | typeof HandlerDecoder): number =>
    Math.min(...Array.from({ length: isQuick ? 1 : 3 }, () => timeDecoder(Decoder, capture)));

  const { block, c } = raceBlocks(capture.ticks, isQuick ? 1 : 20);
  yield* speed("handler path with the timer model", bestRun(HandlerDecoder));
  yield* speed("block path", block);
  if (c !== undefined) {
    yield* speed("block algorithm in C at -O2", c);
    yield { name: "block path over C", value: c / block, unit: "x" };
  }
  yield* speed("block path with timing and objects", bestRun(BlockDecoder));
}

export const benchmark: Benchmark = {
  description: "the PROFIBUS-PA decoder on a minute of a saturated bus with the worst legal jitter",
  run: (isQuick) => measure([...new Segment(BUSY_BUS).until((isQuick ? 2 : 60) * NS_PER_S)], isQuick),
};
