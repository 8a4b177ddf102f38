import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createBoard } from "ferrule";
import { readStoredFile, SiotHost } from "ferrule/siot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "#host/lib/random.js";
import { ferrule, jsonLines, runBoard, scratch, startFerrule } from "../support/cli.js";

const siot = (...args) => ferrule(["siot", ...args]);

test("set keeps numbers and text in a flash file, delete marks them, and points shows both safely", () => {
  const flash = ["--flash", join(scratch(), "node.bin")];
  assert.is(siot("set", "setPoint=70.1", "v1/label=a\x1b[2J\x9bé", "gone=1", ...flash).status, 0);
  assert.is(siot("delete", "gone", ...flash).status, 0);
  const { stdout } = siot("points", ...flash);
  assert.match(stdout, /setPoint +70\.1\n/);
  assert.match(stdout, /gone +\(deleted\)\n/);
  assert.ok(stdout.endsWith('"a\\u001b[2J\\x9bé"\n'), stdout);
});

test("watch prints points, logs and blocks as JSON, and samples as CSV", () => {
  const flags = ["--fast", "--seconds", "2", "--point", "sampleRate=100", "--set", "pressure=2.5"];
  const events = jsonLines(siot("watch", "--json", "--mode", "real", "--set", "encoding=binary", ...flags).stdout);
  assert.is(events.find(({ type }) => type === "nodeType").text, "tank");
  assert.is(events.find(({ event }) => event === "log").text, "started");
  assert.equal(events.find(({ event }) => event === "samples").samples, Array(26).fill(2.5));
  assert.ok(
    siot("watch", "--csv", ...flags).stdout.startsWith("time,point,value\n0,pressure,2.5\n0.01,pressure,2.5\n"),
  );
});

test("watch's point beats one that an earlier run, ahead of the clock, has left in flash", () => {
  const flash = ["--flash", join(scratch(), "node.bin")];
  siot("set", ...Array(100).fill("setPoint=10"), ...flash);
  const { stdout } = siot("watch", "--json", "--fast", "--seconds", "1", "--point", "setPoint=20", ...flash);
  assert.is(jsonLines(stdout).findLast(({ type }) => type === "setPoint").value, 20);
});

test("a file and a point reach a node behind a socket", async () => {
  const folder = scratch();
  const [file, flash] = [join(folder, "table.bin"), join(folder, "node.bin")];
  const data = new Random(1).bytes(1500);
  writeFileSync(file, data);
  const node = await runBoard(["siot-node", "--tcp", "0", "--flash", flash, "--set", "encoding=binary"]);
  const port = ["--port", `tcp:${/ready on .*:(\d+)/.exec(node.stderr)[1]}`];
  const send = startFerrule(["siot", "send", file, ...port]);
  assert.equal([await send.ended(), send.stdout], [0, "sent table.bin, 1500 bytes\n"], send.stderr);
  const set = startFerrule(["siot", "set", "setPoint=12", "--json", ...port]);
  assert.equal([await set.ended(), JSON.parse(set.stdout).value], [0, 12]);
  await node.stop();
  assert.equal(readStoredFile(new Uint8Array(readFileSync(flash))), { name: "table.bin", data });
});

test("a failure is one line that names its cause", () => {
  const long = join(scratch(), "a-rather-long-name.bin");
  writeFileSync(long, "x");
  const cases = [
    [["set", `note=${"x".repeat(200)}`], 1, /refused note; its last log was "too long: refused note"/],
    [["set", "setPoint=70,5"], 2, /has a comma/],
    [["set", "a/b/c=1"], 2, /is not a point/],
    [["send", long], 2, /--name/],
    [["points", "--mode", "real", "--encoding", "binary"], 1, /check the cable, the bit rate and the encoding/],
  ];
  for (const [args, status, message] of cases) {
    const run = siot(...args);
    assert.equal([run.status, run.stdout, run.stderr.trimEnd().split("\n").length], [status, "", 1], run.stderr);
    assert.match(run.stderr, message);
  }
});

test("the library drives the pump", () => {
  const board = createBoard("siot-node");
  const host = new SiotHost(board.connection);
  board.run(host.sync());
  board.run(host.set({ type: "setPoint" }, 90));
  board.advance(3000);
  assert.equal([board.pin("pump"), host.get({ type: "pumpOn" }).value], [true, 1]);
});

test.run();
