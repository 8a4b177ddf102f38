import { join, relative } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { findScenarios, runScenarioFile } from "#host/scenario/file.js";
import { describeFailure } from "#host/scenario/report.js";
import { ROOT } from "../support/shared.js";

for (const path of findScenarios(join(ROOT, "boards/scenarios"))) {
  const file = relative(ROOT, path);
  test(`${file} passes`, () => {
    const { failure } = runScenarioFile(path);
    assert.not(failure, failure && describeFailure(file, failure).join("\n"));
  });
}

test.run();
