import { join, relative, resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { chipEngine } from "../../chip/engine.js";
import { PACKAGE_ROOT, readFirmware } from "../../files/boards.js";
import { checkOutput } from "../../files/output-file.js";
import { writeWhole } from "../../files/read.js";
import { FerruleError, UsageError } from "../../lib/errors.js";
import { findScenarios, isFolder, loadScenario } from "../../scenario/file.js";
import { junitXml } from "../../scenario/junit.js";
import { LcovFile } from "../../scenario/lcov.js";
import { describeOutcome, type Outcome } from "../../scenario/report.js";
import type { Cut } from "../../scenario/rig.js";
import { type Result, runScenario } from "../../scenario/run.js";
import type { Scenario } from "../../scenario/scenario.js";
import { TRACE_HELP, TraceFile } from "../../scenario/trace-file.js";
import { CHIP_HELP, integerFrom } from "../options.js";
import { note, print, printJson, showStatus } from "../output.js";
import { watch } from "../watch.js";

const DEFAULT_LCOV_FILE = "lcov.info";
const BUNDLED_FOLDER = "boards/scenarios";

interface TestFlags {
  readonly junit?: string;
  readonly coverage?: string;
  readonly seed?: number;
  readonly firmware?: string;
  readonly cut?: Cut;
  readonly trace?: string;
  readonly chip?: boolean;
  readonly json?: boolean;
}

function parseCut(text: string): Cut {
  const match = /^([1-9]\d{0,8}):(at|inside):([1-9]\d{0,8})$/.exec(text);
  if (!match) throw new InvalidArgumentError("Give STEP:at:N or STEP:inside:N, as a failed sweep prints it.");
  return { step: Number(match[1]), when: match[2] as Cut["when"], operation: Number(match[3]) };
}

function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function replayCommand(file: string, { seed, failure }: Result, { firmware, chip }: TestFlags): string {
  const words = ["ferrule", "test", file.replace(/^-/, "./-"), "--seed", String(seed)];
  if (firmware !== undefined) words.push("--firmware", firmware);
  if (chip) words.push("--chip");
  if (failure?.cut) words.push("--cut", `${failure.cut.step}:${failure.cut.when}:${failure.cut.operation}`);
  return words.map(shellWord).join(" ");
}

/** Reports the first mistake of every file, so that one pass mends them all. */
async function readAll(files: readonly string[]): Promise<Scenario[]> {
  const errors: FerruleError[] = [];
  const scenarios: Scenario[] = [];
  for (const file of files) {
    try {
      scenarios.push(await loadScenario(file));
    } catch (error) {
      if (!(error instanceof FerruleError)) throw error;
      errors.push(error);
    }
  }
  const last = errors.pop();
  for (const error of errors) note(`error: ${error.message}`);
  if (last) throw last;
  return scenarios;
}

function printAsJson({ scenario, result, replay }: Outcome): void {
  const { seed, simulatedMs, cuts, warnings, failure } = result;
  printJson({
    file: scenario.file,
    name: scenario.name,
    passed: !failure,
    seed,
    simulatedMs,
    cuts,
    warnings,
    failure: failure && { ...failure, lastEvents: undefined, replay },
  });
}

async function test(paths: string[], flags: TestFlags): Promise<void> {
  const files = [...new Set(paths.flatMap(findScenarios))];
  for (const flag of ["cut", "trace"] as const) {
    if (files.length > 1 && flags[flag]) throw new UsageError(`--${flag} takes one scenario, not ${files.length}`);
  }
  const scenarios = await readAll(files);
  const firmware = flags.firmware === undefined ? undefined : readFirmware(flags.firmware);
  const trace = flags.trace === undefined ? undefined : new TraceFile(flags.trace);
  if (flags.junit !== undefined) checkOutput(flags.junit, "junit");
  const lcov = flags.coverage === undefined ? undefined : new LcovFile(flags.coverage);

  const outcomes = scenarios.map((scenario): Outcome => {
    const startMs = performance.now();
    const result = runScenario(scenario, {
      seed: flags.seed,
      cut: flags.cut,
      firmware,
      awaitsDrivers: true,
      coverage: lcov?.coverage,
      engine: flags.chip ? chipEngine : undefined,
      onRun: (_, cut) => showStatus(cut ? `power cut at flash operation ${cut.operation}` : "running"),
      onTrace: trace && ((tracer) => trace.follow(tracer)),
    });
    showStatus("");
    trace?.close();
    const replay = replayCommand(scenario.file, result, flags);
    const outcome = { scenario, result, wallMs: performance.now() - startMs, replay };
    if (flags.json) printAsJson(outcome);
    else print(describeOutcome(outcome).join("\n"));
    return outcome;
  });

  const failed = outcomes.filter(({ result }) => result.failure).length;
  const warned = outcomes.filter(({ result }) => result.warnings.length > 0).length;
  if (!flags.json)
    print(`${outcomes.length - failed} passed, ${failed} failed${warned > 0 ? `, ${warned} with warnings` : ""}`);
  if (flags.junit !== undefined) writeWhole(flags.junit, junitXml(outcomes));
  if (failed > 0) process.exitCode = 1;
  for (const line of lcov?.write() ?? []) note(line);
}

/** In `--coverage scenarios`, the flag has taken what is meant as an argument. */
function withCoverageFile(paths: string[], given: string | true | undefined): [string[], string | undefined] {
  if (given === true) return [paths, DEFAULT_LCOV_FILE];
  const isScenario = given !== undefined && (/\.ya?ml$/i.test(given) || isFolder(given));
  return isScenario ? [[given, ...paths], DEFAULT_LCOV_FILE] : [paths, given];
}

function scenariosNow(paths: readonly string[]): string[] {
  return paths.flatMap((path) => {
    try {
      return findScenarios(path).map((file) => resolve(file));
    } catch (error) {
      if (!(error instanceof FerruleError)) throw error;
      return [];
    }
  });
}

interface GivenFlags extends Omit<TestFlags, "coverage"> {
  readonly coverage?: string | true;
  readonly bundled?: boolean;
  readonly watch?: boolean;
}

const bundledPaths = (paths: readonly string[]): string[] =>
  (paths.length > 0 ? paths : ["."]).map((path) => relative(".", join(PACKAGE_ROOT, BUNDLED_FOLDER, path)) || ".");

function start(given: string[], flags: GivenFlags): Promise<void> {
  const [named, coverage] = withCoverageFile(given, flags.coverage);
  const paths = flags.bundled ? bundledPaths(named) : named;
  if (paths.length === 0) throw new UsageError("missing required argument 'SCENARIO'");
  const work = (): Promise<void> => test(paths, { ...flags, coverage });
  return flags.watch ? watch({ work, list: () => scenariosNow(paths) }) : work();
}

export function register(program: Command): void {
  program
    .command("test")
    .description("run scenario files in virtual time")
    .usage("[options] <SCENARIO...>")
    .argument("[SCENARIO...]", "YAML files, or folders of them")
    .option("--bundled", `take the paths from Ferrule's own ${BUNDLED_FOLDER}; with none, run all of those`)
    .option("--firmware <FILE.wasm>", "run this module on each scenario's first board, and on others of its kind")
    .option("--chip", CHIP_HELP)
    .option("--seed <N>", "seed of noise and faults (default: the scenario's, or 1)", integerFrom(0, 0xffffffff))
    .option("--cut <STEP:at|inside:N>", "make only this one run of a power-cut sweep", parseCut)
    .option("--trace <FILE>", TRACE_HELP)
    .option("--junit <FILE>", "also write the results as JUnit XML")
    .addOption(
      new Option(
        "--coverage [FILE]",
        `write which lines of the firmware ran, as lcov (default: ${DEFAULT_LCOV_FILE})`,
      ).conflicts("chip"),
    )
    .option("--watch", "run again whenever a module, a board, its code or a scenario changes")
    .option("--json", "print one object a scenario")
    .action(start);
}
