import { readdirSync } from "node:fs";
import { type Command, Option } from "commander";
import { UsageError, unknownName } from "../../lib/errors.js";
import type { Benchmark, Figure } from "../benchmark.js";
import { print, printJson } from "../output.js";

interface BenchFlags {
  readonly json?: boolean;
  readonly quick?: boolean;
  readonly mcu?: boolean;
  readonly scenarios?: string;
  readonly path?: string;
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
  if (flags.mcu) return (await import("../benchmarks/mcu.js")).report(wanted, flags);
  if (flags.scenarios ?? flags.path) throw new UsageError("--scenarios and --path go with --mcu");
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
    .argument("[NAME...]", `any of: ${NAMES.join(", ")}; with --mcu, boards`)
    .option("--quick", "a short run, to see that it works")
    .option("--json", "print one object a figure")
    .option("--mcu", "count the Cortex-M3 instructions of each handler, and the flash and RAM of each firmware")
    .option("--scenarios <PATH>", "with --mcu: the traffic, a scenario or a folder (default: the board's own)")
    .addOption(
      new Option("--path <HANDLER>", "with --mcu: list that handler's worst call, and what never ran").conflicts(
        "json",
      ),
    )
    .action(bench);
}
