import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { EkxHmi } from "#host/api/ekx.js";
import { imageWarning } from "#host/devices/ekx/peer/image.js";
import { openBoard } from "#host/files/open-board.js";
import { Random } from "#host/lib/random.js";
import { runTask } from "#host/sim/task.js";
import { scratch } from "../support/cli.js";
import { ROOT } from "../support/shared.js";
import { alive, isInstalled, NEXT, reboot, words } from "./client.js";

const IMAGE = new Random(1).bytes(300);
const DEFAULTS = { maxRpm: 1500, nominalRpm: 1500, accelerationMs: 200, decelerationMs: 200 };

/** `asked` has the type of each message that the HMI has requested. */
function rig(set, options, name = "ekx-mc") {
  const board = openBoard(name, { set });
  const { clock, link } = board;
  const asked = new Set();
  const write = (bytes) => {
    if (bytes[2] === 3) asked.add(bytes[6]);
    link.write(bytes);
  };
  const hmi = new EkxHmi({ clock, write, onByte: (listener) => link.onByte(listener) }, options);
  board.powerOn();
  return { board, hmi, asked, run: (task) => runTask(clock, task) };
}

test("the software version is a setting, and an updated module still reports its own", () => {
  const client = alive({ set: { softwareVersion: "00.S17" } });
  assert.is(String(client.read(5).subarray(60)), "00.S17".padEnd(20, "\0"));
  assert.equal([client.upload(NEXT), client.command(0x0e, [1]), client.command(0x10)], ["ack", "ack", "ack"]);
  const texts = ["EKX-MC", "00000001", "1.0", "1.1.0"];
  assert.is(String(client.comeAlive().read(5)), texts.map((text) => text.padEnd(20, "\0")).join(""));
});

test("a board file of release 0.1, which lacks the newer settings, runs with their defaults", () => {
  const definition = JSON.parse(readFileSync(join(ROOT, "boards/ekx-mc.json"), "utf8"));
  const { softwareVersion: _, habits: __, ...settings } = definition.settings;
  const path = join(scratch(), "old.json");
  writeFileSync(path, JSON.stringify({ ...definition, settings, mcu: undefined }));
  const { board, hmi, run } = rig({}, {}, path);
  assert.is(run(hmi.read("product")).softwareVersion, "1.0.0");
  run(hmi.update(IMAGE));
  assert.ok(isInstalled(board, IMAGE));
});

for (const [habits, idleFinish] of [
  ["S17", undefined],
  ["S21", 6],
]) {
  test(`${habits}: the board pads its texts, and answers neither a reject nor a request for its configuration`, () => {
    const texts = ["EKX-MC", "1234567890123456789", "", "00.S17"];
    const [, serialNumber, hardwareVersion, softwareVersion] = texts;
    const client = alive({ set: { habits, serialNumber, hardwareVersion, softwareVersion } });
    assert.is(String(client.read(5)), texts.map((text) => `${text.padStart(19)}\0`).join(""));
    assert.equal(
      [client.command(0x0e, [0]), client.command(0x0f), client.command(3, [6])],
      [idleFinish, undefined, "ack"],
    );
    client.command(0x0e, [0]);
    client.wait(3000);
    assert.not(client.frames.some(({ type }) => type === 6));
  });

  for (const keepConfiguration of [false, true]) {
    test(`${habits}: every operation works, and none asks for the configuration (keep it: ${keepConfiguration})`, () => {
      const { board, hmi, asked, run } = rig({ habits, softwareVersion: "00.S17" }, { keepConfiguration });
      const { product, configuration } = run(hmi.readAll());
      assert.equal(Object.values(product), ["EKX-MC", "00000001", "1.0", "00.S17"]);
      assert.equal(configuration, keepConfiguration ? undefined : DEFAULTS);
      assert.equal(run(hmi.configure({ nominalRpm: 900 })), { ...DEFAULTS, nominalRpm: 900 });
      assert.ok(run(hmi.grind({ ms: 300 })).completed);
      assert.equal(run(hmi.simulate(["FAN_RUN"])), ["ALIVE", "SIMU", "FAN_RUN"]);
      assert.is(run(hmi.reject()), false);
      const startMs = board.clock.nowMs;
      run(hmi.update(IMAGE));
      assert.ok(isInstalled(board, IMAGE) && board.clock.nowMs - startMs < 3500);
      assert.throws(() => run(hmi.update(new Uint8Array(40_000))), /NACK 8/);
      assert.not(asked.has(6));
    });
  }
}

test("S17: a request for the configuration opens an update, and costs the one that was pending", () => {
  const client = alive({ set: { habits: "S17" } });
  assert.equal([client.upload(IMAGE), client.command(0x0e, [1]), client.command(3, [6])], ["ack", "ack", "ack"]);
  assert.equal([client.command(0x0c, words(1, 1)), client.command(0x0e, [0])], [11, "ack"]);
  reboot(client.board);
  assert.ok(isInstalled(client.board, client.board.kit.firmware.bytes));
});

test("S21: after a request for the configuration, updates get reason 7 until a reset, and the HMI says so", () => {
  const { board, hmi, run } = rig({ habits: "S21" });
  assert.throws(() => run(hmi.read("configuration")), /sent no answer/);
  assert.throws(() => run(hmi.update(IMAGE)), /NACK 7\).*until it is reset/);
  run(hmi.reset());
  run(hmi.update(IMAGE));
  assert.ok(isInstalled(board, IMAGE));
});

test("the configuration is asked of our own board, and of another only when the HMI is told to", () => {
  const asks = (set, options) => {
    const { hmi, asked, run } = rig(set, options);
    run(hmi.readAll());
    return asked.has(6);
  };
  const other = { productId: "OTHER" };
  assert.equal([asks({}), asks(other), asks(other, { askConfiguration: true })], [true, false, true]);
});

test("a reject that gets no answer because the line is dead is still an error", () => {
  const { board, hmi, run } = rig({ habits: "S17" });
  run(hmi.connect());
  board.clock.alarm(() => Object.assign(board.line.faults, { cut: true })).after(100e6);
  assert.throws(() => run(hmi.reject()), /did not answer "update reject"/);
});

test("text in any encoding, documents, blanks and other modules are no applications; code is", () => {
  const kind = (bytes) => /^f is (.*), not an application/.exec(imageWarning("f", Uint8Array.from(bytes)))?.[1];
  const { bootloader } = openBoard("ekx-mc").kit;
  const vectors = words(0x20005000, 0x08001101, 0x08001235);
  for (const [bytes, expected] of [
    [Buffer.from("Größe: 26 kB\r\n"), "text"],
    [Buffer.from("Größe: 26 kB\n", "latin1"), "text"],
    [Buffer.from("\ufeffnotes\r\n", "utf16le"), "text"],
    [Buffer.from("\ufeff [1]"), "JSON or other text"],
    [Buffer.from("%PDF-1.7\n\0\x01"), "a PDF document"],
    [Buffer.alloc(2000, 0xff), "blank"],
    [bootloader.bytes, "a bootloader's module"],
    [NEXT, undefined],
    [IMAGE, undefined],
    [vectors, undefined],
  ]) {
    assert.is(kind(bytes), expected);
  }
});

test("S17: with no update open, only a finish with 0 goes unanswered; one with 1 gets reason 6", () => {
  const client = alive({ set: { habits: "S17" } });
  assert.equal([client.command(0x0e, [0]), client.command(0x0e, [1])], [undefined, 6]);
});

test.run();
