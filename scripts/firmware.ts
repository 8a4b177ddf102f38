/** Compiles AssemblyScript entry files, skipping those that are current. */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** Each `NAME + suffix` below `folder` becomes `NAME.wasm` in `out`. */
export interface ModuleSet {
  readonly folder: string;
  readonly suffix: string;
  readonly out: string;
}

export const FIRMWARE: ModuleSet = { folder: "assembly", suffix: ".main.ts", out: "dist/firmware" };
export const PROBES: ModuleSet = { folder: "test", suffix: ".probe.ts", out: "build/probes" };
/** Joins every module, so that each one states how much memory it uses. */
const FOOTPRINT = "assembly/lib/footprint.ts";

/** Module name to entry file. */
export function entriesOf({ folder, suffix }: ModuleSet): Map<string, string> {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).sort();
  return new Map(
    files.filter((file) => file.endsWith(suffix)).map((file) => [basename(file, suffix), join(folder, file)]),
  );
}

/** Compiles with the project's flags. Diagnostics go to stderr, and a warning counts as a failure. */
export async function compile(entry: string, outFile: string, flags: string[] = []): Promise<boolean> {
  const asc = await import("assemblyscript/asc");
  const { error, stderr } = await asc.main([entry, FOOTPRINT, "--outFile", outFile, ...flags]);
  const diagnostics = stderr.toString();
  process.stderr.write(diagnostics);
  if (error) console.error(`${entry}: ${error.message}`);
  return !error && !diagnostics.includes("WARNING");
}

function withImports(file: string, found: Set<string>): Set<string> {
  if (found.has(file) || !existsSync(file)) return found;
  found.add(file);
  for (const [, path] of readFileSync(file, "utf8").matchAll(/from "(\.[^"]+)"/g)) {
    withImports(join(dirname(file), `${path}.ts`), found);
  }
  return found;
}

function fingerprint(entry: string): string {
  const hash = createHash("sha256");
  const compiler = ["asconfig.json", "node_modules/assemblyscript/package.json", FOOTPRINT];
  for (const file of withImports(entry, new Set(compiler))) hash.update(readFileSync(file));
  return hash.digest("hex");
}

export async function buildModules(set: ModuleSet): Promise<boolean> {
  mkdirSync(set.out, { recursive: true });
  for (const [name, entry] of entriesOf(set)) {
    const wasm = join(set.out, `${name}.wasm`);
    const stamp = join(set.out, `.${name}.stamp`);
    const sources = fingerprint(entry);
    if (existsSync(wasm) && existsSync(stamp) && readFileSync(stamp, "utf8") === sources) continue;
    writeFileSync(stamp, "");
    if (!(await compile(entry, wasm))) return false;
    writeFileSync(stamp, sources);
    console.error(`built ${wasm}, ${readFileSync(wasm).length} bytes`);
  }
  return true;
}
