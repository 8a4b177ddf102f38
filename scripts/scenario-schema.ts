/** Writes the JSON Schema of scenario files, so that it always has the verbs of the devices that were built. */
import { writeFileSync } from "node:fs";

export async function writeScenarioSchema(): Promise<void> {
  // Loaded only now, so that the compiler has been the first to report a mistake in the host.
  const { bundledBoards } = await import("../host/files/boards.js");
  const { scenarioJsonSchema } = await import("../host/scenario/json-schema.js");
  writeFileSync("dist/scenario.schema.json", `${JSON.stringify(scenarioJsonSchema(bundledBoards()))}\n`);
}
