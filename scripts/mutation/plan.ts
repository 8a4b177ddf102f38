/** Draws the mutants of a seed and compiles them in. A program of its own, as the compiler wants other V8 flags. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { writeWhole } from "../../host/files/read.js";
import { buildModules, entriesOf, FIRMWARE, FOOTPRINT, PROBES, withImports } from "../firmware.js";
import type { Mutant } from "./mutants.js";
import { FIRMWARES, FOLDERS, GUARDED, GUARDED_GROUP, OUT, type Plan } from "./scope.js";

// Loaded late: firmware.ts must have set its flags before the compiler is compiled.
const asc = await import("assemblyscript/asc");
const { hashOf, mutantsOf, SWITCHBOARD, withSwitches } = await import("./mutants.js");

const SWITCHBOARD_FILE = "switchboard.ts";

const sourcesOf = (entry: string): string[] =>
  [...withImports(entry, new Set())].filter((file) => file.startsWith("assembly/") && !file.includes("/generated/"));

async function compileWithSwitches(name: string, entry: string, mutants: readonly Mutant[]): Promise<string> {
  const texts = new Map(
    [...withImports(entry, new Set([FOOTPRINT]))].map((file) => [file, withSwitches(file, mutants)]),
  );
  texts.set(SWITCHBOARD_FILE, SWITCHBOARD);
  const path = join(
    OUT,
    `${name}-${hashOf(readFileSync("asconfig.json", "utf8"), ...texts.values()).slice(0, 16)}.wasm`,
  );
  if (existsSync(path)) return path;
  const { error, stderr } = await asc.main([SWITCHBOARD_FILE, entry, FOOTPRINT, "--outFile", path], {
    readFile(file, folder) {
      const at = relative(".", resolve(folder, file));
      return texts.get(at) ?? (existsSync(at) ? readFileSync(at, "utf8") : null);
    },
    writeFile: (file, bytes) => void (file.endsWith(".wasm") && writeWhole(path, bytes)),
  });
  if (error) throw new Error(`${entry} does not compile with its mutants:\n${stderr.toString()}`);
  return path;
}

const [seed, count, planFile] = process.argv.slice(2);
if (!(await buildModules(PROBES))) process.exit(1);
mkdirSync(OUT, { recursive: true });
const entries = entriesOf(FIRMWARE);
const files = new Set([...entries.values()].flatMap(sourcesOf));
const all = mutantsOf([...files]);
const unknown = GUARDED.find((file) => !files.has(file));
if (unknown) throw new Error(`${unknown} is named in scripts/mutation/scope.ts, and is part of no firmware`);

// Each mutant has a rank of its own, so an edit changes the sample only by the mutants that it adds or removes.
const groups = new Map([[GUARDED_GROUP, all.filter(({ file, isDecision }) => isDecision && GUARDED.includes(file))]]);
for (const name of FIRMWARES) {
  const sources = sourcesOf(entries.get(name) ?? name);
  const ranked = all
    .filter(({ file }) => sources.includes(file))
    .map((mutant) => ({ mutant, rank: hashOf(seed, name, `${mutant.id}`) }));
  ranked.sort((a, b) => (a.rank < b.rank ? -1 : 1));
  groups.set(
    name,
    ranked.slice(0, Number(count)).map(({ mutant }) => mutant),
  );
}
const drawn = new Set([...groups.values()].flat());
const chosen = all.filter((mutant) => drawn.has(mutant));
if (new Set(chosen.map(({ id }) => id)).size < chosen.length)
  throw new Error("two mutants have one id; take another seed");

const modules: Plan["modules"] = [];
for (const set of [FIRMWARE, ...FOLDERS.map((folder) => ({ ...PROBES, folder }))]) {
  for (const [name, entry] of entriesOf(set)) {
    modules.push({ original: join(set.out, `${name}.wasm`), switched: await compileWithSwitches(name, entry, chosen) });
  }
}
const plan: Plan = {
  modules,
  known: all.map(({ file, name }) => `${file} ${name}`),
  mutants: chosen.map((mutant) => {
    const { file, line, name, id } = mutant;
    return { file, line, name, id, groups: [...groups.keys()].filter((group) => groups.get(group)?.includes(mutant)) };
  }),
};
writeFileSync(planFile, JSON.stringify(plan));
