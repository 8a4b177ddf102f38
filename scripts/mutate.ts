/**
 * The mutation run of docs/testing.md: puts one bug at a time into the firmware, and looks for a test that fails.
 *
 *   --seed N       which sample is drawn (1)
 *   --count N      mutants a firmware (60)
 *   --all          every mutant that there is, in place of a sample
 *   --only TEXT    only mutants whose file or group contains the text; may be repeated
 *   --resume       keeps the verdicts of the last run of this seed, and tries its survivors on new tests only
 *   --patience S   gives a mutant so many seconds of tests; --resume goes on from there
 *   --equivalents  also tries the mutants that are listed as changing nothing
 */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { writeWhole } from "../host/files/read.js";
import { readEquivalents, report, type Verdict } from "./mutation/report.js";
import { FOLDERS, OUT, type Plan, type Planned, SKIPPED_FILES } from "./mutation/scope.js";
import { substituteModules, switches } from "./mutation/switching.js";
import { isTimeout, loadTests, refuseProcesses, runTest, StartsProcess, type Test } from "./mutation/tests.js";

const MAX_TEST_MS = 300_000;
const SAVE_EVERY_MS = 5000;

/** A test on firmware without a mutant. */
interface Baseline {
  readonly ms: number;
  readonly reached: number[];
}

interface State {
  /** The firmwares with the switches, whose names change with the firmware and the sample. */
  readonly build: string;
  readonly baselines: Record<string, Baseline>;
  /** By the mutant's id. */
  readonly verdicts: Record<number, Verdict>;
}

const { values: options } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    count: { type: "string", default: "60" },
    all: { type: "boolean", default: false },
    only: { type: "string", multiple: true, default: [""] },
    resume: { type: "boolean", default: false },
    patience: { type: "string", default: "Infinity" },
    equivalents: { type: "boolean", default: false },
  },
});
for (const name of ["seed", "count", "patience"] as const) {
  if (!(Number(options[name]) >= 0)) throw new Error(`--${name} takes a number, not "${options[name]}"`);
}

const [seed, count] = options.all ? ["all", "Infinity"] : [options.seed, options.count];
const [planFile, stateFile] = ["plan", "state"].map((name) => `${OUT}/${name}-${seed}.json`);
execFileSync(process.execPath, [...process.execArgv, "scripts/mutation/plan.ts", seed, count, planFile], {
  stdio: "inherit",
});
const plan: Plan = JSON.parse(readFileSync(planFile, "utf8"));
const equivalents = readEquivalents(plan);
// To --resume, a probe is one of the tests' helpers.
const build = plan.modules.flatMap(({ original, switched }) => (original.startsWith("dist/") ? switched : [])).join();
const last: State | undefined = existsSync(stateFile) ? JSON.parse(readFileSync(stateFile, "utf8")) : undefined;
const state: State = options.resume && last?.build === build ? last : { build, baselines: {}, verdicts: {} };
if (options.resume && state !== last) console.error("no run of this firmware and sample to resume; starting afresh");
const mutants = plan.mutants.filter(({ file, groups }) =>
  options.only.some((text) => [file, ...groups].join().includes(text)),
);
if (mutants.length === 0) throw new Error(`no file or group of a mutant contains ${options.only.join(" or ")}`);
const tests = new Map<string, Test>();
let savedMs = 0;

function save(isDue = performance.now() > savedMs + SAVE_EVERY_MS): void {
  if (!isDue) return;
  writeWhole(stateFile, JSON.stringify(state));
  savedMs = performance.now();
}

async function load(file: string): Promise<void> {
  for (const test of await loadTests(file)) tests.set(keyOf(test), test);
}

/** Changes with the test's own text, so that --resume takes an edited test for a new one. */
const keyOf = ({ file, name, body }: Test): string =>
  `${file}: ${name} #${createHash("sha256").update(String(body)).digest("hex").slice(0, 6)}`;

async function recordBaselines(): Promise<void> {
  let turn = 0;
  for (const [key, test] of tests) {
    if (state.baselines[key]) continue;
    switches.reached.clear();
    const before = process.cpuUsage();
    const error = await runTest(test, --turn, MAX_TEST_MS);
    const { user, system } = process.cpuUsage(before);
    if (error && !(error instanceof StartsProcess))
      console.error(`left out, as it fails with no mutant: ${key}: ${error.message}`);
    else state.baselines[key] = { ms: (user + system) / 1000, reached: error ? [] : [...switches.reached] };
    save();
  }
}

/** Whether the test fails with the mutant, and then passes without it. */
async function catches(key: string, { id }: Planned): Promise<boolean> {
  const run = (mutant: number) => runTest(tests.get(key) as Test, mutant, 3000 + 20 * state.baselines[key].ms);
  let error = await run(id);
  if (error && (await run(0))) {
    // This mutant or an earlier one has spoilt something that the file's tests share.
    const { file } = tests.get(key) as Test;
    await load(file);
    error = (await run(0)) ? undefined : await run(id);
    await load(file);
  }
  if (error && isTimeout(error)) console.error(`does not end with mutant ${id}: ${key}`);
  return error !== undefined;
}

/** How many mutants of a source file each test has caught. */
const scores = new Map<string, number>();

async function judge(mutant: Planned): Promise<Verdict> {
  const { caughtBy, passed } = state.verdicts[mutant.id] ?? { passed: [] };
  if (caughtBy && tests.has(caughtBy)) return { caughtBy, passed };
  const hint = last?.verdicts[mutant.id]?.caughtBy;
  const cost = (key: string): number =>
    key === hint ? 0 : state.baselines[key].ms / (1 + 3 * (scores.get(mutant.file + key) ?? 0));
  const waiting = [...tests.keys()].filter(
    (key) => state.baselines[key]?.reached.includes(mutant.id) && !passed.includes(key),
  );
  let leftMs = 1000 * Number(options.patience);
  let untried = 0;
  for (const key of waiting.sort((a, b) => cost(a) - cost(b))) {
    if (key !== hint && state.baselines[key].ms > leftMs) untried++;
    else if (await catches(key, mutant)) {
      scores.set(mutant.file + key, (scores.get(mutant.file + key) ?? 0) + 1);
      return { caughtBy: key, passed: [] };
    } else {
      passed.push(key);
      leftMs -= state.baselines[key].ms;
    }
  }
  return { passed, untried };
}

substituteModules(plan.modules);
refuseProcesses();
for (const folder of FOLDERS) {
  for (const name of readdirSync(folder).sort()) {
    if (name.endsWith(".test.js") && !SKIPPED_FILES.includes(name)) await load(`${folder}/${name}`);
  }
}
await recordBaselines();
for (const mutant of mutants) {
  if (equivalents.has(mutant) && !options.equivalents) continue;
  state.verdicts[mutant.id] = await judge(mutant);
  save();
}
save(true);
process.exit(report(mutants, state.verdicts, equivalents) ? 0 : 1);
