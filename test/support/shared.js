import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const SHARED = join(ROOT, "..", "shared");

export const sharedPath = (path) => join(SHARED, path);
export const sharedJson = (path) => JSON.parse(readFileSync(sharedPath(path), "utf8"));

/** A test that needs something which may be absent: skipped with a word, but a failure under CI. */
export function testIf(test, isPresent, what) {
  if (isPresent) return test;
  return (name) => {
    if (process.env.CI === "true") {
      test(name, () => {
        throw new Error(`needs ${what}`);
      });
    } else {
      console.error(`skipped, as it needs ${what}: ${name}`);
      test.skip(name);
    }
  };
}

/** A test that runs another program. */
export const withTool = (test, tool, what = tool) => testIf(test, !spawnSync(tool, ["--version"]).error, what);

/** A test that reads the public data in ../shared. Read it inside the test, not at import. */
export const withShared = (test) => testIf(test, existsSync(SHARED), "the folder ../shared");
