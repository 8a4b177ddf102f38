import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { runScenario } from "#host/scenario/run.js";
import { TraceFile } from "#host/scenario/trace-file.js";
import { eventually, ferrule, jsonLines, runBoard } from "../support/cli.js";
import { withTool } from "../support/shared.js";
import { folder, parse, save, saveBoard, scenarioText, TOY } from "./toy.js";

const output = (name, args) => spawnSync(name, args, { encoding: "utf8", maxBuffer: 1 << 26 }).stdout;

/** Returns the trace's path, and all that the station heard. */
function trace(name, text, seed) {
  const path = join(folder, name);
  const file = new TraceFile(path);
  const heard = [];
  const { failure } = runScenario(parse(text), {
    seed,
    onTrace: (tracer) => file.follow(tracer),
    onRun: ([board]) => board.link.onByte((byte) => heard.push(byte)),
  });
  file.close();
  assert.is(failure, undefined);
  return { path, heard: toHex(heard) };
}

const SHORT = scenarioText(["send: { text: hi }", "wait: 10 ms", "send: f1", "wait: 1 ms"]);
const NOISY = scenarioText(
  [
    "wait: 100 ms",
    "fault: { loss: 0.02, flip: 0.02, insert: 0.05, from: device }",
    "send: 41 ff 5e 02\nchecksum: true",
    "wait: 300 ms",
    "power: off",
  ],
  "mls160a",
);

test("a log has frames, pins and steps in the order of time", () => {
  assert.equal(readFileSync(trace("t.log", SHORT).path, "utf8").split("\n"), [
    '      0.000 ms  line 3, send: {"text":"hi"}',
    '      0.000 ms  toy <- "hi" [68 69]',
    '      0.950 ms  toy -> "hi" [68 69]',
    "      1.950 ms  line 4, wait: 10 ms",
    "     11.950 ms  line 5, send: f1",
    "     11.950 ms  toy <- bytes [f1]",
    "     12.900 ms  toy pin lamp high",
    "     12.900 ms  line 6, wait: 1 ms",
    "",
  ]);
});

test("JSON lines state their format, and hold every byte that the station heard", () => {
  const { path, heard } = trace("t.jsonl", NOISY);
  const [head, ...events] = jsonLines(readFileSync(path, "utf8"));
  assert.equal(head, { type: "trace", format: 1, boards: ["mls160a"] });
  const frames = events.filter(({ type }) => type === "frame");
  assert.is(frames[0].timeNs, 100e6);
  assert.match(frames[0].text, /^configure accX,.* at 606 Hz$/);
  assert.is(frames.flatMap(({ from, hex }) => (from === "device" ? hex : [])).join(""), heard);
  assert.ok(frames.some(({ ok }) => !ok));
  assert.ok(events.every(({ timeNs }, i) => i === 0 || timeNs >= events[i - 1].timeNs));
});

test("the same seed gives the same trace twice, and another seed another", () => {
  for (const name of ["t.log", "t.jsonl", "t.pcapng", "t.vcd"]) {
    const [first, again, other] = [5, 5, 6].map((seed) => readFileSync(trace(name, NOISY, seed).path));
    assert.ok(first.equals(again), name);
    assert.not(first.equals(other), name);
  }
});

function sigrokReads(path, options) {
  const lines = output("sigrok-cli", [
    "-i",
    path,
    "-P",
    `uart:${options}`,
    "-A",
    "uart=rx-data:rx-warnings:rx-parity-err",
  ]);
  return lines.replace(/uart-1: |\n/g, "").toLowerCase();
}

withTool(test, "sigrok-cli")("sigrok reads a VCD back to the same bytes, inserted ones too", () => {
  const { path, heard } = trace("t.vcd", NOISY);
  assert.ok(heard.length > 6000);
  assert.is(sigrokReads(path, "baudrate=115200:rx=mls160a.device"), heard);
});

withTool(test, "sigrok-cli")("so it does with parity, at a wrong rate, and from the first instant", () => {
  for (const parity of ["even", "odd"]) {
    saveBoard("parity.json", { uart: { baud: 10000, parity, stopBits: 2 } });
    const { path } = trace("t.vcd", scenarioText(["fault: { baud: 20000 }", "send: 00 01 7f 80 ff"], "parity.json"));
    assert.is(sigrokReads(path, `baudrate=20000:parity=${parity}:rx=toy.station`), "00017f80ff");
  }
});

withTool(test, "sigrok-cli")("where two boards collide, it reads what the station heard", () => {
  const boards = "boards: { a: { board: toy.json }, b: { board: toy.json } }\nlines: [[a, b]]";
  const steps = ["power: off\nboard: b", "send: f3", "wait: 5 ms", "power: on\nboard: b", "send: f4 07", "wait: 5 ms"];
  const { path, heard } = trace("t.vcd", scenarioText(steps).replace(/.*/, boards));
  assert.is(heard, "010007");
  assert.is(sigrokReads(path, "baudrate=10000:rx=a.device"), heard);
});

test("a VCD has each change of a pin at its time", () => {
  const text = readFileSync(trace("t.vcd", SHORT).path, "utf8");
  const [, id] = /\$var wire 1 (\w+) toy\.pin\.lamp/.exec(text);
  assert.match(text, "$timescale 1 us");
  assert.match(text, `#12900\n1${id}\n`);
});

withTool(test, "tshark")("tshark reads a pcapng's frames, times, directions and texts", () => {
  const fields = ["frame.time_epoch", "frame.interface_name", "frame.packet_flags_direction", "data", "frame.comment"];
  const text = output("tshark", [
    "-r",
    trace("t.pcapng", SHORT).path,
    "-Tfields",
    ...fields.map((name) => `-e${name}`),
  ]);
  assert.equal(text.trim().split("\n"), [
    '0.000000000\ttoy\t0x00000002\t6869\t"hi"',
    '0.000950000\ttoy\t0x00000001\t6869\t"hi"',
    "0.011950000\ttoy\t0x00000002\tf1\tbytes",
  ]);
});

test("ferrule run traces too, and writes while it runs", async () => {
  const path = join(folder, "run.log");
  assert.is(ferrule(["run", TOY, "--stdio", "--trace", path], { input: "ping" }).stdout, "ping");
  assert.match(readFileSync(path, "utf8"), /toy <- "ping" .*\n.* toy -> "ping"/);

  const running = await runBoard(["mls160a", "--tcp", "0", "--trace", path]);
  await eventually(() => readFileSync(path, "utf8").includes("pin led high"));
  assert.is(await running.stop(), 0);
});

test("a trace that cannot be written is an error, and a wrong name costs no file", () => {
  const scenario = save("short.yaml", SHORT);
  const wrong = ferrule(["test", scenario, "--trace", scenario]);
  assert.is(wrong.status, 2);
  assert.match(wrong.stderr, /unknown ending of a trace file ".yaml"/);
  assert.is(readFileSync(scenario, "utf8"), SHORT);

  const nowhere = join(folder, "gone", "t.log");
  const { status, stderr } = ferrule(["run", TOY, "--stdio", "--trace", nowhere]);
  assert.equal([status, stderr], [1, `error: cannot write ${nowhere}: no such file or folder\n`]);
  assert.not(existsSync(nowhere));
});

test.run();
