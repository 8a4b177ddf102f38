import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { eventually, ferrule, jsonLines, runBoard, scratch, startFerrule } from "../support/cli.js";
import { ROOT } from "../support/shared.js";
import { hmacOf } from "./support.js";

const MODULE = join(ROOT, "dist/firmware/mls160a-fast-blink.wasm");

function packed(...flags) {
  const cwd = scratch();
  const station = (...args) => ferrule(["mls160a", ...args], { cwd });
  assert.is(station("pack", MODULE, "--name", "app", ...flags).status, 0);
  return { cwd, station };
}

test("the demo fits one screen, and shows a refused and an accepted update and the new module", () => {
  const { status, stdout } = ferrule(["mls160a", "demo"]);
  assert.is(status, 0);
  assert.match(
    stdout,
    /from slot 0; its LED toggles every 1000 ms.*1280\.0 Hz, 0 damaged.*█.*refused.*accepted.*from slot 1; its LED toggles every 250 ms/s,
  );
  const lines = stdout.split("\n");
  assert.ok(lines.length <= 24 && lines.every((line) => line.length <= 80));
});

test("stream prints raw CSV or physical JSON, and its counts on stderr", () => {
  const flags = ["--fast", "--samples", "2", "--rate", "50", "--channels", "temperature,accZ,gyrX"];
  const inputs = ["--set", "accZ=8192", "--set", "gyrX=-164", "--set", "temperature=21.5"];
  const csv = ferrule(["mls160a", "stream", ...flags, ...inputs]);
  assert.is(csv.stdout, "time,accZ,gyrX,temperature\n0,8192,-164,2150\n0.02,8192,-164,2150\n");
  assert.match(csv.stderr, "2 samples, 0 damaged");
  const json = ferrule(["mls160a", "stream", ...flags, ...inputs, "--json", "--physical"]);
  assert.equal(jsonLines(json.stdout)[1], { time: 0.02, accZ: 0.5, gyrX: -10, temperature: 21.5 });
});

test("1.1 seconds at 100 Hz are 110 samples", () => {
  assert.match(ferrule(["mls160a", "stream", "--fast", "--seconds", "1.1"]).stderr, "110 samples");
});

test("stream refuses an impossible rate and a wrong channel as wrong usage", () => {
  const tooFast = ferrule(["mls160a", "stream", "--rate", "1281"]);
  assert.equal(
    [tooFast.status, tooFast.stderr],
    [2, "error: a rate of 1281 Hz is not possible; these channels allow whole rates from 1 to 1280 Hz\n"],
  );
  assert.match(ferrule(["mls160a", "stream", "--channels", "acx"]).stderr, 'did you mean "accX"');
});

test("Ctrl-C ends a stream with its counts and status 0", async () => {
  const running = startFerrule(["mls160a", "stream"]);
  await eventually(() => running.stdout.includes("\n0.01,"));
  assert.is(await running.stop(), 0);
  assert.match(running.stderr, /\d+ samples, 0 damaged/);
});

test("pack writes both images with their HMACs, and does not replace different ones", () => {
  const { cwd, station } = packed("--version", "7", "--key", "secret");
  for (const slot of [0, 1]) {
    const image = readFileSync(join(cwd, `app-slot${slot}.7.riot.bin`));
    assert.equal([image.readUInt32LE(4), image.readUInt32LE(8)], [7, [0x08001400, 0x08008c00][slot]]);
    assert.ok(image.subarray(0x400).equals(readFileSync(MODULE)));
    assert.ok(readFileSync(join(cwd, `app-slot${slot}.7.riot.bin.hash`)).equals(hmacOf(image, "secret")));
  }
  assert.match(station("pack", MODULE, "--name", "app", "--version", "7").stderr, /hash exists with other contents/);
  assert.match(station("pack", "app-slot0.7.riot.bin", "--version", "8").stderr, /already an image/);
  assert.match(station("pack", MODULE, "--version", "8", "--key", "").stderr, /^error: the key is empty/);
});

test("update finds the other slot's image, and slots shows the outcome in the flash file", () => {
  const { station } = packed("--version", "7");
  assert.is(station("update", "app-slot0.7.riot.bin", "--flash", "chip.bin").stdout, "update accepted into slot 1\n");
  const slots = jsonLines(station("slots", "chip.bin", "--json").stdout);
  assert.equal(
    slots.map(({ slot, version, boots, content }) => [slot, version, boots, content]),
    [
      [0, 1, false, "wasm"],
      [1, 7, true, "wasm"],
    ],
  );
  assert.match(station("slots", "chip.bin").stdout, /^1 +7 +wasm +\d+ +boots$/m);
  assert.match(station("slots", "app-slot0.7.riot.bin").stderr, /flash has 65536 bytes/);
});

test("update warns of an image that would not boot, and sends it only with --force", () => {
  const { cwd, station } = packed("--version", "1");
  const stale = station("update", ".", "--flash", "chip.bin");
  assert.is(stale.status, 1);
  assert.match(stale.stderr, /warning: .*slot1.* would not boot: its version, 1, is not above the running one, 1/);
  assert.match(station("slots", "chip.bin").stdout, /^1 .*it is erased/m);
  assert.is(station("update", ".", "--force").status, 0);

  writeFileSync(join(cwd, "cut.wasm"), readFileSync(MODULE).subarray(0, 2000));
  assert.match(
    station("pack", "cut.wasm", "--version", "9").stderr,
    /would not boot: its payload is not a valid WebAssembly/,
  );
  assert.match(station("update", "cut.wasm").stderr, /cut.wasm.hash is missing/);
});

test("update and stream reach a running board through its pty and over TCP; a wrong key fails with its reason", async () => {
  const { cwd, station } = packed("--version", "2");
  const onPty = await runBoard([
    "mls160a",
    "--pty",
    join(cwd, "port"),
    "--set",
    "key=other",
    "--flash",
    join(cwd, "chip.bin"),
  ]);
  const refused = station("update", ".", "--port", "port");
  assert.is(refused.status, 1);
  assert.match(refused.stderr, /refused the update: the .hash was made with another key/);
  onPty.type("key=mls160a-update");
  await onPty.says(/key is/);
  assert.is(station("update", ".", "--port", "port").status, 0);
  await onPty.says(/boot: slot1/);
  await onPty.stop("SIGKILL");
  assert.ok(existsSync(join(cwd, "chip.bin")));

  const onTcp = await runBoard(["mls160a", "--tcp", "0", "--set", "accX=5", "--flash", join(cwd, "chip.bin")]);
  const [, port] = await onTcp.says(/boot: slot1.*127\.0\.0\.1:(\d+)/s);
  assert.is(
    station("stream", "--port", `tcp:${port}`, "--channels", "accX", "--samples", "2").stdout,
    "time,accX\n0,5\n0.01,5\n",
  );
  await onTcp.stop();
});

test.run();
