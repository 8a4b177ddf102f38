import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/cli.js";
import { ROOT, testIf } from "../support/shared.js";

const USER_TEST = `import { createBoard, type SimulatedBoard } from "ferrule";
import { EkxHmi } from "ferrule/ekx";
import { Mls160aStation } from "ferrule/mls160a";

const board: SimulatedBoard = createBoard("mls160a", { set: { accX: 1000 } });
const readings: number[] = [];
const station = new Mls160aStation(board.connection);
board.run(station.stream({ channels: ["accX"], rateHz: 100, samples: 2, onSample: (sample) => readings.push(...sample.readings) }));
const grinder = createBoard("ekx-mc");
const volts: number | null = grinder.run(new EkxHmi(grinder.connection).read("busVoltage"));
// @ts-expect-error: the types are real, not \`any\`
const wrong: string = board.nowMs;
console.log(readings.join(), volts !== null && volts > 300);
`;

/** Not the variables of the npm that runs these tests, which point at this project. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
const isCheckout = existsSync(join(ROOT, ".git"));

/** The files that git tracks, as they are now. */
function copyOfSources() {
  const folder = scratch();
  for (const file of run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")) {
    if (file !== "" && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  }
  return folder;
}

function assertWorks(spec) {
  const home = scratch();
  writeFileSync(join(home, "package.json"), '{ "type": "module" }');
  run(home, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", spec);
  const ferrule = (...args) => run(home, join(home, "node_modules/.bin/ferrule"), ...args);
  assert.not.ok(existsSync(join(home, "node_modules/assemblyscript")));

  assert.match(ferrule("mls160a", "demo"), "version 2 runs from slot 1");
  assert.match(ferrule("test", "node_modules/ferrule/boards/scenarios/mls160a/stream.yaml", "--json"), '"passed":true');
  ferrule("port", "mls160a", "--out", "c-project");
  assert.ok(existsSync(join(home, "c-project/Makefile")));
  ferrule("ui", "--out", "site");
  assert.match(readFileSync(join(home, "site/catalogue.js"), "utf8"), "siot-node.wasm");
  assert.ok(existsSync(join(home, "site/main.js")));

  writeFileSync(join(home, "user.ts"), USER_TEST);
  run(
    home,
    process.execPath,
    join(ROOT, "node_modules/typescript/bin/tsc"),
    "user.ts",
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
  );
  assert.is(run(home, process.execPath, "user.js"), "1000,1000 true\n");
}

testIf(
  test,
  isCheckout,
  "a git checkout",
)("the tarball installs without a compiler; its command, page and types work", () => {
  const folder = copyOfSources();
  cpSync(join(ROOT, "dist"), join(folder, "dist"), { recursive: true });
  // Packing would otherwise build again, and the build that the other tests use is already there.
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  assert.equal(
    Object.keys(manifest.scripts).filter((name) => /^(pre|post)?install$/.test(name)),
    [],
  );
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  assertWorks(join(folder, run(folder, "npm", "pack", "--silent").trim()));
});

testIf(
  test,
  isCheckout,
  "a git checkout",
)("a git URL installs, building on the way; its command, page and types work", () => {
  const folder = copyOfSources();
  run(folder, "git", "init", "--quiet");
  run(folder, "git", "add", "--all");
  run(
    folder,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "-c",
    "commit.gpgsign=false",
    "commit",
    "--quiet",
    "--message",
    "Sources",
  );
  assertWorks(`git+${pathToFileURL(folder).href}`);
});

test.run();
