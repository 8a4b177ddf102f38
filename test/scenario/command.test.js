import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ferrule, jsonLines, MAIN } from "../support/cli.js";
import { ROOT, withTool } from "../support/shared.js";
import { folder, save, scenarioText } from "./toy.js";

const command = (...args) => ferrule(["test", ...args], { cwd: folder });
const withPython = withTool(test, "python3");

save("good.yaml", `name: It echoes\n${scenarioText(["send: 01", "expect: 01"])}`);
save("bad.yaml", `seed: 9\n${scenarioText(["send: 01 02", "expect: 01 03"])}`);

test("a failure shows its line, both sides, the traffic and its replay, and the other scenarios still run", () => {
  const { status, stdout } = command("bad.yaml", "good.yaml");
  assert.is(status, 1);
  assert.equal(stdout.split("\n"), [
    "FAIL bad.yaml",
    "  bad.yaml:5: the bytes differ at offset 1",
    "    expected  01 03",
    "    received  01 02",
    "    time      2.900 ms",
    "    last traffic",
    "          0.000 ms  toy <- bytes [01 02]",
    "          0.950 ms  toy -> bytes [01 02]",
    "    replay    ferrule test bad.yaml --seed 9",
    "ok   good.yaml: It echoes (1.9 ms simulated)",
    "1 passed, 1 failed",
    "",
  ]);
});

test("the replay command of a failed sweep gives the same failure in a shell", () => {
  const sweep = "sweepPowerCuts: [send: f3]\noutcome: [send: f4, expect: { oneOf: [00, 01] }]";
  save("it's $torn.yaml", scenarioText([sweep]));
  const { stdout } = command("it's $torn.yaml", "--seed", "4", "--firmware", "toy.wasm");
  const [, args] = /replay {4}ferrule (.*--seed 4 --firmware toy.wasm --cut 1:inside:1)\n/.exec(stdout);
  const replayed = spawnSync("sh", ["-c", `"$0" "$1" ${args}`, process.execPath, MAIN], { cwd: folder });
  assert.is(String(replayed.stdout), stdout);
});

test("a mistake in any file keeps all from running, and each file's is named", () => {
  save("typo1.yaml", scenarioText(["sned: 01"]));
  save("typo2.yaml", scenarioText(["reset", "wait: 1"]));
  const { status, stdout, stderr } = command("good.yaml", "typo1.yaml", "typo2.yaml", "--junit", "none.xml");
  assert.equal([status, stdout], [2, ""]);
  assert.match(stderr, /^error: typo1.yaml:3: .*\nerror: typo2.yaml:4: .*\n$/);
  assert.not(existsSync(join(folder, "none.xml")));
});

test("a folder gives its scenarios in order, each with paths from its own place", () => {
  mkdirSync(join(folder, "suite/inner"), { recursive: true });
  save("suite/ramp.csv", "x\n5\n");
  save("suite/inner/b.YML", scenarioText(["reset"], "../../toy.json"));
  const stream = "do: stream\nwith: { channels: [accX], rate: 100, samples: 1 }\ngives: { accX: 5 }";
  save("suite/a.yaml", scenarioText(['set: { accX: "csv(ramp.csv, x, 1)" }', stream], "mls160a"));
  const { status, stdout } = command("suite", "suite/a.yaml", "--json");
  assert.is(status, 0);
  assert.equal(
    jsonLines(stdout).map(({ file, passed }) => [file, passed]),
    [
      ["suite/a.yaml", true],
      ["suite/inner/b.YML", true],
    ],
  );
  assert.match(command("suite", "--trace", "t.log").stderr, /--trace takes one scenario, not 2/);
});

test("linked folders are searched, each once, and a loop or a link upwards adds nothing", () => {
  for (const name of ["linking/own", "elsewhere/deep"]) mkdirSync(join(folder, name), { recursive: true });
  save("linking/own/a.yaml", scenarioText(["reset"], "../../toy.json"));
  save("elsewhere/deep/b.yaml", scenarioText(["expect: 01"], "../../toy.json"));
  const links = { far: "../elsewhere/deep", again: "own", self: ".", up: "..", circle: "circle", gone: "nowhere" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, "linking", name));
  symlinkSync("../../linking", join(folder, "elsewhere/deep/back"));
  assert.equal(
    jsonLines(command("linking", "--json").stdout).map(({ file, passed }) => [file, passed]),
    [
      ["linking/far/b.yaml", false],
      ["linking/own/a.yaml", true],
    ],
  );
});

test("--bundled takes its paths from the package, and without it no path leads there", () => {
  const { status, stdout } = command("--bundled", "mls160a/stream.yaml", "--json");
  assert.equal(
    [status, jsonLines(stdout).map(({ file }) => resolve(folder, file))],
    [0, [join(ROOT, "boards/scenarios/mls160a/stream.yaml")]],
  );
  assert.match(command("mls160a/stream.yaml").stderr, "no such file");
  assert.match(command("--bundled", "good.yaml").stderr, "boards/scenarios/good.yaml: no such file");
});

test("--firmware puts a user's module through a board's scenario", () => {
  const scenario = join(ROOT, "boards/scenarios/mls160a/datagrams.yaml");
  const { status, stdout } = command(
    scenario,
    "--json",
    "--firmware",
    join(ROOT, "dist/firmware/mls160a-fast-blink.wasm"),
  );
  assert.is(status, 1);
  assert.match(jsonLines(stdout)[0].failure.message, /the level stayed for only/);
});

const HOSTILE = `name: "</testcase>&\\"\\e[2J\\u202e\\0\\uffff\\ud800]]>"\n${scenarioText([
  'send: { text: "\\e]0;<&\\x9b" }',
  'expect: { text: "\\e]1;\\u202e" }',
])}`;

test("text from a file or a device cannot steer a terminal", () => {
  save("hostile.yaml", HOSTILE);
  save("hostile-key.yaml", scenarioText(['"\\e[2J\\x9b": 1']));
  const { stdout } = command("hostile.yaml", "--trace", "hostile.log");
  command("hostile.yaml", "--trace", "hostile.jsonl");
  const traces = ["hostile.log", "hostile.jsonl"].map((name) => readFileSync(join(folder, name), "utf8"));
  assert.match(stdout, "\\x1b[2J\\u202e");
  for (const text of [stdout, command("hostile-key.yaml").stderr, ...traces]) {
    assert.ok(text.length > 0);
    assert.not.match(text.replaceAll("\n", ""), /[\p{Cc}\p{Bidi_Control}]/u);
  }
});

withPython("an XML parser reads the JUnit file, with such text as text", () => {
  save("hostile.yaml", HOSTILE);
  assert.is(command("good.yaml", "hostile.yaml", "--junit", "out.xml").status, 1);
  const script = `import json, xml.etree.ElementTree as tree
suite = tree.parse("out.xml").find("testsuite")
print(json.dumps([suite.attrib, [[case.get("name"), case.findtext("failure")] for case in suite]]))`;
  const [suite, cases] = JSON.parse(spawnSync("python3", ["-c", script], { cwd: folder }).stdout);
  assert.equal([suite.tests, suite.failures, cases[0]], ["2", "1", ["It echoes", null]]);
  assert.is(cases[1][0], '</testcase>&"\\x1b[2J\\u202e\\x00\ufffd\ufffd]]>');
  assert.match(cases[1][1], /^hostile.yaml:5: .*received .*<&.*replay/s);
});

test.run();
