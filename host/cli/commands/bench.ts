import { readdirSync } from "node:fs";
import type { Command } from "commander";
import { unknownName } from "../../lib/errors.js";
import type { Benchmark, Figure } from "../benchmark.js";
import { print, printJson } from "../output.js";

interface BenchFlags {
  readonly json?: boolean;
  readonly quick?: boolean;
}

const NAMES = readdirSync(new URL("../benchmarks", import.meta.url))
  .filter((file) => file.endsWith(".js"))
  .map((file) => file.slice(0, -".js".length));

function format({ name, value, unit }: Figure): string {
  const digits = value.toLocaleString(
    "en",
    Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
  return `  ${name.padEnd(52)} ${digits.padStart(10)} ${unit}`.trimEnd();
}

async function bench(wanted: string[], flags: BenchFlags): Promise<void> {
  for (const name of wanted) if (!NAMES.includes(name)) throw unknownName("benchmark", name, NAMES);
  for (const name of wanted.length > 0 ? wanted : NAMES) {
    const { benchmark }: { benchmark: Benchmark } = await import(`../benchmarks/${name}.js`);
    if (benchmark.isOnRequest && wanted.length === 0) continue;
    if (!flags.json) print(`${name}: ${benchmark.description}`);
    for await (const figure of benchmark.run(flags.quick ?? false)) {
      if (flags.json) printJson({ benchmark: name, ...figure });
      else print(format(figure));
    }
  }
}

export function register(program: Command): void {
  program
    .command("bench")
    .description("measure the simulator and the decode path")
    .argument("[NAME...]", `any of: ${NAMES.join(", ")}`)
    .option("--quick", "a short run, to see that it works")
    .option("--json", "print one object a figure")
    .action(bench);
}
