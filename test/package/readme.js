import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { eventually, scratch } from "../support/cli.js";
import { ROOT } from "../support/shared.js";

/** Types the commands of the README's first screen in a folder. That with `--chip` needs packages that `npm test` does not. */
export async function followReadme(cwd, env) {
  const link = join(scratch(), "link");
  const [serve, stream, scenario, onChip, decode, ...others] = readFileSync(join(ROOT, "README.md"), "utf8")
    .replaceAll("/tmp/mls160a", link)
    .split("\n")
    .filter((line) => line.startsWith("npx ferrule "));
  assert.equal([onChip, others], [`${scenario} --chip`, []]);
  const outputOf = (line) => {
    const { status, stdout, stderr } = spawnSync(line, { cwd, env, shell: true, encoding: "utf8" });
    assert.is(status, 0, `${line}: ${stderr}`);
    return stdout;
  };

  const board = spawn(serve, { cwd, env, shell: true, stdio: ["pipe", "ignore", "ignore"] });
  const ended = once(board, "close");
  try {
    await eventually(() => existsSync(link));
    assert.match(outputOf(stream), /^time,accX.*\n([\d.]+(,-?\d+)+\n){5}$/);
  } finally {
    board.stdin.end("quit\n");
  }
  assert.is((await ended)[0], 0);
  assert.match(outputOf(scenario), /\n1 passed, 0 failed\n$/);
  assert.match(outputOf(decode), "Data_Exchange");
}
