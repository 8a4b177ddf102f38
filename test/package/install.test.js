import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/cli.js";
import { ROOT, testIf } from "../support/shared.js";
import { followReadme } from "./readme.js";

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
/** A git install compiles one module itself, and takes the others from a copy of this checkout's cache. */
env.FERRULE_BUILD_CACHE = scratch();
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

function install(spec) {
  const home = scratch();
  writeFileSync(join(home, "package.json"), '{ "type": "module" }');
  run(home, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", spec);
  for (const peer of ["assemblyscript", "@bytecodealliance/wizer"]) {
    assert.not.ok(existsSync(join(home, "node_modules", peer)), peer);
  }
  return home;
}

const commandIn =
  (home) =>
  (...args) =>
    run(home, join(home, "node_modules/.bin/ferrule"), ...args);

function assertWorks(home) {
  const ferrule = commandIn(home);
  assert.match(ferrule("mls160a", "demo"), "version 2 runs from slot 1");
  ferrule("port", "mls160a", "--out", "c-project");
  assert.ok(existsSync(join(home, "c-project/Makefile")));
  ferrule("wasi", "mls160a", "--runtime", "node");
  const withoutWasmtime = spawnSync(process.execPath, ["node_modules/.bin/ferrule", "wasi", "mls160a"], {
    cwd: home,
    env: { PATH: scratch() },
  });
  assert.match(
    String(withoutWasmtime.stderr),
    /^error: Wasmtime is not installed; .*wizer@10.0.0, or give --runtime node\n$/,
  );
  for (const file of ["dist/include/ferrule.h", "assembly/strip-log.js"])
    assert.ok(existsSync(join(home, "node_modules/ferrule", file)), file);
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

const filesOf = (home) => readdirSync(join(home, "node_modules/ferrule"), { recursive: true });
let fromGit;
const inCheckout = testIf(test, isCheckout, "a git checkout");

inCheckout(
  "a git URL installs without the optional peers, building on the way; its command, page and types work",
  async () => {
    const cache = join(ROOT, "node_modules/.cache/ferrule");
    for (const file of readdirSync(cache).filter((name) => !name.startsWith("riotboot-"))) {
      cpSync(join(cache, file), join(env.FERRULE_BUILD_CACHE, file));
    }
    const folder = copyOfSources();
    const author = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"].flatMap((option) => [
      "-c",
      option,
    ]);
    run(folder, "git", "init", "--quiet");
    run(folder, "git", "add", "--all");
    run(folder, "git", ...author, "commit", "--quiet", "--message", "Sources");
    const home = install(`git+${pathToFileURL(folder).href}`);
    assert.ok(readdirSync(env.FERRULE_BUILD_CACHE).some((name) => name.startsWith("riotboot-")));
    assertWorks(home);
    await followReadme(home, env);
    fromGit = filesOf(home);
  },
);

inCheckout("the tarball installs too, with all of those files, and the README's commands work", async () => {
  const folder = copyOfSources();
  for (const built of ["dist", "assembly", "examples"])
    cpSync(join(ROOT, built), join(folder, built), { recursive: true });
  // Packing would otherwise build again, and the build that the other tests use is already there.
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  assert.equal(
    Object.keys(manifest.scripts).filter((name) => /^(pre|post)?install$/.test(name)),
    [],
  );
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  const home = install(join(folder, run(folder, "npm", "pack", "--silent").trim()));
  const files = new Set(filesOf(home));
  assert.equal(
    fromGit.filter((file) => !files.has(file)),
    [],
  );
  await followReadme(home, env);
});

test.run();
