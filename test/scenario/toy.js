import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesIn } from "#host/scenario/file.js";
import { runScenario } from "#host/scenario/run.js";
import { parseScenario } from "#host/scenario/scenario.js";
import { scratch } from "../support/cli.js";
import { probePath } from "../support/wasm.js";

/** Holds toy.wasm, toy.json, and whatever a test saves. */
export const folder = scratch();

export function save(name, data) {
  writeFileSync(join(folder, name), data);
  return join(folder, name);
}

export function saveBoard(name, changes) {
  const board = {
    format: 1,
    name: "toy",
    firmware: { module: "toy.wasm" },
    uart: { baud: 10000 },
    pins: { lamp: 0, button: 1 },
    flash: { size: 64, pageSize: 64, programUnit: 2, factory: [{ offset: 0, hex: "0000" }] },
    inputs: { button: { choices: ["up", "down"], default: "up" } },
    parts: { button: { type: "digital-input", input: "button", pin: "button" } },
  };
  return save(name, JSON.stringify({ ...board, ...changes }));
}

copyFileSync(probePath("toy"), join(folder, "toy.wasm"));
copyFileSync(`${probePath("toy")}.map`, join(folder, "toy.wasm.map"));
/** A byte takes 1 ms on its line. */
export const TOY = saveBoard("toy.json");

/** A scenario whose first step is on line 3. A step that spans lines has them joined by "\n". */
export const scenarioText = (steps, board = "toy.json") =>
  `board: ${board}\nsteps:\n${steps.map((step) => `  - ${step.replaceAll("\n", "\n    ")}\n`).join("")}`;

export const parse = (text) => parseScenario(text, "s.yaml", filesIn(folder));
export const run = (steps, board, options) => runScenario(parse(scenarioText(steps, board)), options);
