/** The list of mutants that change nothing, and the figures of a run. */
import { readdirSync, readFileSync } from "node:fs";
import { parse } from "yaml";
import { z } from "zod";
import { FIRMWARES, GUARDED_GROUP, type Plan, type Planned } from "./scope.js";

/**
 * A file for each folder of `assembly/`, with the mutants that are judged not to change what the firmware does. Under the
 * path of a source, a key is a mutant's name as the run prints it, and its value the reason.
 */
const EQUIVALENTS = "scripts/mutation/equivalents";
const LIST = z.record(z.string(), z.record(z.string(), z.string().min(1)));
const MIN_CAUGHT = 0.95;

export interface Verdict {
  readonly caughtBy?: string;
  /** The tests that reach the mutant and pass. */
  readonly passed: string[];
  /** How many more reach it, for which there was no time. */
  readonly untried?: number;
}

/** Those of the plan that are listed. An entry whose code has changed ends the run. */
export function readEquivalents(plan: Plan): Set<Planned> {
  const listed = readdirSync(EQUIVALENTS)
    .flatMap((name) => Object.entries(LIST.parse(parse(readFileSync(`${EQUIVALENTS}/${name}`, "utf8")))))
    .flatMap(([file, reasons]) => Object.keys(reasons).map((name) => `${file} ${name}`));
  const stale = listed.filter((key) => !plan.known.includes(key));
  if (stale.length > 0) throw new Error(`${EQUIVALENTS} lists mutants that no longer exist:\n${stale.join("\n")}`);
  return new Set(plan.mutants.filter(({ file, name }) => listed.includes(`${file} ${name}`)));
}

/** Prints the survivors and the figures, and returns whether these meet the targets. */
export function report(
  mutants: readonly Planned[],
  verdicts: Record<number, Verdict>,
  equivalents: Set<Planned>,
): boolean {
  const isCaught = ({ id }: Planned): boolean => verdicts[id]?.caughtBy !== undefined;
  let isGood = true;
  for (const mutant of mutants) {
    const { caughtBy, passed = [], untried } = verdicts[mutant.id] ?? {};
    const place = `${mutant.file}:${mutant.line} ${mutant.name}`;
    if (caughtBy && equivalents.has(mutant)) {
      console.log(`${place} is listed as changing nothing, but fails ${caughtBy}`);
      isGood = false;
    } else if (!caughtBy && !equivalents.has(mutant)) {
      console.log(`${place} [passes ${passed.length} tests${untried ? `, ${untried} not tried` : ""}]`);
    }
  }
  const row = (members: readonly Planned[]) => {
    const caught = members.filter(isCaught).length;
    const equivalent = members.filter((mutant) => !isCaught(mutant) && equivalents.has(mutant)).length;
    const survived = members.length - equivalent - caught;
    const percent = Math.floor((1000 * caught) / (caught + survived)) / 10;
    return { mutants: members.length, equivalent, caught, survived, percent };
  };
  const among = (groups: string[]) =>
    row(mutants.filter((mutant) => mutant.groups.some((group) => groups.includes(group))));
  const [samples, guarded] = [among(FIRMWARES), among([GUARDED_GROUP])];
  const rows = [
    ...FIRMWARES.map((name) => [name, among([name])] as const),
    ["all samples", samples] as const,
    [GUARDED_GROUP, guarded] as const,
  ];
  console.table(Object.fromEntries(rows.filter(([, { mutants }]) => mutants > 0)));
  return isGood && guarded.survived === 0 && samples.caught >= MIN_CAUGHT * (samples.caught + samples.survived);
}
