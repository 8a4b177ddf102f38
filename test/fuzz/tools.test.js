/** What only some commands read of users' files: generic parts, dumps to repack, modules to link, and source maps. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { packImage } from "#host/devices/mls160a/peer/image.js";
import { codeIn } from "#host/devices/mls160a/peer/stock.js";
import { readBoard, readFirmware } from "#host/files/boards.js";
import { openBoard } from "#host/files/open-board.js";
import { boardHeader, boardMakefile, factoryImage, layoutOf } from "#host/port/c-board.js";
import { recordSurroundings } from "#host/port/surroundings.js";
import { wasiCommand } from "#host/port/wasi.js";
import { LcovFile } from "#host/scenario/lcov.js";
import { ROOT } from "../support/shared.js";
import { mutate, mutateTree, pick } from "./mutate.js";
import { alteredModule, BOARD_WORDS, boardTrees, fuzz, module, path } from "./rounds.js";

const factory = [{ offset: "0x10", hex: "01 02" }];
const PARTS = {
  lm75: {
    type: "i2c-registers",
    address: "0x48",
    registerBytes: 2,
    byteOrder: "little",
    health: "state",
    registers: {
      reading: { at: 0, input: "heat", countsPerUnit: 2, offsetCounts: 1, signed: true, shift: 7 },
      limit: { at: 3, bytes: 4, value: "0x5000", writable: true },
    },
  },
  eeprom: { type: "i2c-eeprom", address: 0x50, size: 512, pageSize: 16, writeMs: 5, factory },
  nor: { type: "spi-flash", select: "cs", size: "0x10000", jedecId: "ef 40 10", programMs: 1, factory },
};
const SPI_COMMANDS = [0x02, 0x03, 0x05, 0x06, 0x06, 0x06, 0x0b, 0x20, 0x52, 0x9f, 0xab, 0xb9, 0xc7, 0xd8];

fuzz("generic parts", (random) => {
  const inputs = { heat: { default: 25 }, state: { default: "ok", choices: ["ok", "silent"] } };
  const parts = mutateTree(PARTS, [PARTS], BOARD_WORDS, random);
  const file = { format: 1, name: "parts", firmware: { module: "riotboot" }, uart: { baud: 9600 }, pins: { cs: 0 } };
  writeFileSync(path("parts.json"), JSON.stringify({ ...file, inputs, parts }));
  const { mcu, clock } = openBoard(path("parts.json"));
  const answers = [];
  for (let left = 12; left > 0; left--) {
    const bytes = random.bytes(random.below(pick(random, [5, 300])));
    for (const chip of mcu.i2c.targets.values()) {
      if (chip.select(false)) for (const byte of bytes) chip.write(byte);
      if (random.chance(0.5) && chip.select(true)) answers.push(...Array.from(bytes, () => chip.read()));
      chip.stop?.();
    }
    for (const level of [true, false]) mcu.pins.write(0, level);
    answers.push(...[pick(random, SPI_COMMANDS), ...bytes].map((byte) => mcu.spi.exchange(byte)));
    clock.advance(random.below(100));
  }
  assert.equal(Array.from(Uint8Array.from(answers)), answers);
});

fuzz("board files to port", (random) => {
  writeFileSync(
    path("board.json"),
    JSON.stringify(mutateTree(pick(random, boardTrees), boardTrees, BOARD_WORDS, random)),
  );
  const definition = readBoard(path("board.json"));
  const layout = layoutOf(definition);
  const { settings } = openBoard(path("board.json"));
  factoryImage(definition, layout);
  const text = boardMakefile(layout, 1024, definition) + boardHeader({ definition, settings, inputPins: 0 }, layout);
  assert.not.match(text, /undefined|NaN|Infinity|\[object|\de\+/, text);
});

const image = packImage(module, 0, 1).image;
const dump = openBoard("mls160a").flash.bytes;

fuzz("images and dumps to repack", (random) => {
  const [original, header] = random.chance(0.5) ? [image, 0] : [dump, 0x1000];
  const at = header + pick(random, [0, 0x400, random.below(image.length)]);
  const file = Buffer.concat([original.subarray(0, at), mutate(original.subarray(at), image, random)]);
  const { slot, code } = codeIn(file, pick(random, [undefined, undefined, 0, 1]));
  assert.is(file.indexOf(code, header + 0x400), header + 0x400);
  assert.is(Buffer.compare(codeIn(packImage(code, slot, 2).image).code, code), 0);
});

const surroundings = recordSurroundings("mls160a");

function assertLinks(firmware) {
  assert.ok(WebAssembly.validate(wasiCommand({ ...surroundings, firmware })));
}

fuzz(
  "modules to link for WASI",
  (random) => {
    writeFileSync(path("module.wasm"), alteredModule(random));
    assertLinks(readFirmware(path("module.wasm")));
  },
  60,
);

const mapText = readFileSync(join(ROOT, "dist/firmware/riotboot.wasm.map"));
const mapTree = JSON.parse(mapText);
const MAP_WORDS = {
  keys: ["sections", "sourceRoot", "version"],
  values: [...BOARD_WORDS.values, "AAAA;;g", "a\nDA:1"],
};
writeFileSync(path("mapped.wasm"), readFirmware("riotboot").bytes);

fuzz(
  "source maps",
  (random) => {
    const mappings = Buffer.from(mapTree.mappings);
    const altered = pick(random, [
      () => JSON.stringify(mutateTree(mapTree, [mapTree], MAP_WORDS, random)),
      () => JSON.stringify({ ...mapTree, mappings: String(Buffer.from(mutate(mappings, mappings, random))) }),
      () => mutate(mapText, mapText, random),
    ]);
    writeFileSync(path("mapped.wasm.map"), altered());
    const firmware = readFirmware(path("mapped.wasm"));
    assertLinks(firmware);
    const lcov = new LcovFile(path("lcov.info"));
    lcov.coverage.load(firmware, new Proxy({}, { get: () => () => 0 })).handlers.onStart();
    lcov.write();
    const lines = readFileSync(path("lcov.info"), "utf8").trimEnd().split("\n");
    for (const line of lines) assert.match(line, /^(TN:|SF:.*|DA:[1-9]\d*,\d+|L[FH]:\d+|end_of_record)$/, line);
  },
  60,
);

test.run();
