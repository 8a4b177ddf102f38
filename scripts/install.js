// Installs the dependencies unless they are current. Plain JavaScript, since it runs before any tool is there.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

/** @param {string} path */
function modifiedMs(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

if (modifiedMs("node_modules/.package-lock.json") < modifiedMs("package-lock.json")) {
  // The native packages ship their binaries, so no install script is needed.
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { stdio: ["ignore", 2, 2] });
}
