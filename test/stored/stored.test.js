/** What users stored with release 0.1 opens in every later one. The files in 0.1/ were written by it: never renew them. */
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { createBoard } from "ferrule";
import { EkxHmi } from "ferrule/ekx";
import { readSlots } from "ferrule/mls160a";
import { UplinkReader } from "ferrule/profibus";
import { readStoredFile, SiotHost } from "ferrule/siot";
import { SsiMaster, SsiMeter } from "ferrule/ssi";
import { test } from "uvu";
import * as assert from "uvu/assert";

const stored = (name) => gunzipSync(readFileSync(new URL(`0.1/${name}.bin.gz`, import.meta.url)));
const boardFrom = (name, options) => createBoard(name, { flash: stored(name), ...options });

test("an updated MLS/160A boots the module that it was sent, which still finds its HAL", () => {
  const log = [];
  const board = boardFrom("mls160a", { set: { accX: 1000 }, onLog: (line) => log.push(line) });
  board.send("41 01 64 00 47");
  board.advance(100);
  assert.equal([...board.receive()], [0x4d, 0xe8, 0x03, 0xf5]);
  assert.match(log[0], /slot1 .* module of 4510 bytes/);
  assert.is(readSlots(board.readFlash()).find((slot) => slot.boots).version, 2);
});

test("an EKX board installs the update that was pending", () => {
  const board = boardFrom("ekx-mc");
  assert.is(board.run(new EkxHmi(board.connection).read("product")).softwareVersion, "1.1.0");
});

test("a Simple IoT node has its points and its file", () => {
  const board = boardFrom("siot-node");
  const host = new SiotHost(board.connection, { timeMs: Date.UTC(2027, 0) });
  board.run(host.sync());
  assert.is(host.get({ type: "setPoint" }).value, 71);
  assert.is(host.get({ node: "valve", type: "description" }).text, "inlet");
  const { name, data } = readStoredFile(board.readFlash());
  assert.equal([name, Buffer.from(data).toString()], ["notes", "kept whole\n"]);
});

for (const [chip, register] of Object.entries({
  max78630: "VRMS_MAX",
  "78m6610-lmu": "VRMS_MAX",
  "78m6610-psu": "VmaxTh",
})) {
  test(`${chip} has its saved registers`, () => {
    const board = boardFrom(chip);
    const meter = board.run(SsiMeter.open(new SsiMaster(board.connection), { id: 1 }));
    assert.is(board.run(meter.read([register]))[0].value.toFixed(2), "250.00");
  });
}

test("the monitor's saved stream gives all of its telegrams", () => {
  const telegrams = [];
  const reader = new UplinkReader(({ time, octets }) => telegrams.push([time, Buffer.from(octets).toString("hex")]));
  reader.push(stored("uplink"));
  reader.end();
  assert.equal([telegrams.length, telegrams[0]], [31, [0.001256, "100a0149176e"]]);
});

test.run();
