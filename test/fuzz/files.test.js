/** Board files, recordings, modules, images and flash files: each either works or is refused with a reason. */
import { writeFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bootProblem, packImage, readSlots } from "#host/devices/mls160a/peer/image.js";
import { bundledBoards } from "#host/files/boards.js";
import { openBoard } from "#host/files/open-board.js";
import { mutate, mutateTree, pick } from "./mutate.js";
import { alteredModule, BOARD_WORDS, boardTexts, boardTrees, fuzz, path } from "./rounds.js";

const RUN_MS = 30;

function run(name, options) {
  const board = openBoard(name, options);
  board.powerOn();
  board.link.write([0x41, 0xff, 0x5e, 0x02, 0x00]);
  board.clock.advance(RUN_MS);
  return board;
}

fuzz("board files", (random) => {
  const text = random.chance(0.8)
    ? JSON.stringify(mutateTree(pick(random, boardTrees), boardTrees, BOARD_WORDS, random))
    : mutate(pick(random, boardTexts), pick(random, boardTexts), random);
  writeFileSync(path("board.json"), text);
  run(path("board.json"));
});

const RECORDINGS = [
  Buffer.from("time,accX\n0,1\n0.001,-2.5\n0.002,3e2\n0.004,4\n"),
  Buffer.from('Run 4\r\n\r\n"t (s)";"accX";note\r\n0,0;1,5;"a; ""b"""\r\n0,1;2,5;\r\n'),
  Buffer.from("\ufeffseconds\taccX\n0\t7\n1\t8\n", "utf16le"),
];

fuzz("recordings", (random) => {
  writeFileSync(path("run.csv"), mutate(pick(random, RECORDINGS), pick(random, RECORDINGS), random));
  const board = run("mls160a", { set: { accX: `csv("${path("run.csv")}", accX)` } });
  assert.ok(Number.isFinite(board.input("accX").at(board.clock.nowNs)));
});

fuzz("modules", (random) => {
  writeFileSync(path("module.wasm"), alteredModule(random));
  run("mls160a", { firmwareFile: path("module.wasm") });
});

const factory = Object.fromEntries(bundledBoards().map((name) => [name, openBoard(name).flash?.bytes]));

fuzz("images in a slot", (random) => {
  const packed = packImage(alteredModule(random).subarray(0, 0x7000), 1, 2).image;
  const image = random.chance(0.3) ? mutate(packed, packed, random) : packed;
  const flash = Uint8Array.from(factory.mls160a);
  flash.set(image, 0x8800);
  const problem = bootProblem(image, 1, 1);
  assert.ok(problem !== undefined || readSlots(flash)[1].boots);
  run("mls160a", { flash });
});

fuzz("flash files", (random) => {
  const [name, bytes] = pick(
    random,
    Object.entries(factory).filter(([, flash]) => flash),
  );
  const flash = Uint8Array.from(bytes);
  const { regions, pageSize } = boardTrees[bundledBoards().indexOf(name)].flash;
  for (let count = 1 + random.below(4); count > 0; count--) {
    const offset = Number(pick(random, Object.values(regions)).offset) + random.below(2) * random.below(pageSize);
    const junk = random.bytes(1 + random.below(64)).map((byte) => (random.chance(0.5) ? byte : -(byte & 1)));
    flash.set(junk.subarray(0, flash.length - offset), offset);
  }
  writeFileSync(path("flash.bin"), random.chance(0.05) ? mutate(flash, flash, random) : flash);
  run(name, { flashFile: path("flash.bin") });
});

test.run();
