#!/usr/bin/env node
/** Each file in commands/ adds the command of its name. Only the one that is asked for is loaded. */
import { readdirSync, readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { FerruleError, UsageError } from "../lib/errors.js";
import { note } from "./output.js";

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

async function makeProgram(wanted: string | undefined): Promise<Command> {
  const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  const program = new Command("ferrule")
    .description("Runs device firmware, compiled to WebAssembly, against simulated or real peripherals.")
    .version(version)
    // So that a command can have a --version of its own.
    .enablePositionalOptions()
    .exitOverride();
  const names = readdirSync(new URL("commands", import.meta.url))
    .filter((file) => file.endsWith(".js"))
    .map((file) => file.slice(0, -".js".length));
  if (wanted === "--version" || wanted === "-V") return program;
  for (const name of wanted && names.includes(wanted) ? [wanted] : names) {
    const { register } = await import(`./commands/${name}.js`);
    register(program);
  }
  return program;
}

function exitStatusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
  if (!(error instanceof FerruleError)) throw error;
  note(`error: ${error.message}`);
  return error instanceof UsageError ? EXIT_USAGE : EXIT_FAILED;
}

try {
  await (await makeProgram(process.argv[2])).parseAsync();
} catch (error) {
  process.exitCode = exitStatusOf(error);
}
