/** What the fuzz tests of users' files share. FUZZ_SCALE multiplies the rounds. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundledBoards, readFirmware } from "#host/files/boards.js";
import { FerruleError } from "#host/lib/errors.js";
import { Random } from "#host/lib/random.js";
import { scratch } from "../support/cli.js";
import { ROOT } from "../support/shared.js";
import { mutate } from "./mutate.js";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const folder = scratch();
export const path = (name) => join(folder, name);

/** Both outcomes must occur, or the mutations miss what matters. */
export function fuzz(what, round, usualRounds = 300) {
  const rounds = Math.ceil(usualRounds * SCALE);
  test(`${rounds} altered ${what} each work or are refused with a reason`, () => {
    let refused = 0;
    for (let seed = 1; seed <= rounds; seed++) {
      try {
        round(new Random(seed));
      } catch (error) {
        if (!(error instanceof FerruleError)) throw new Error(`seed ${seed}: ${error.stack}`);
        refused++;
      }
    }
    console.error(`${what}: ${refused} of ${rounds} refused`);
    assert.ok(refused > 0 && refused < rounds, `${refused} were refused`);
  });
}

export const boardTexts = bundledBoards().map((name) => readFileSync(join(ROOT, "boards", `${name}.json`)));
export const boardTrees = boardTexts.map((text) => JSON.parse(text));
export const BOARD_WORDS = {
  keys: ["type", "input", "pin", "address", "min", "max", "choices", "hex", "constructor", "__proto__", ""],
  values: [
    ...[null, true, 0, 1, -1, 0.5, 31, 255, 65536, 2 ** 32, 1e308, -1e308, [], {}, [[]], ["a", "a"]],
    ...[
      "",
      "0x0",
      "0xffffffff",
      "zz",
      "constructor",
      "\x1b[2J",
      "sine(",
      "noise(1e308)",
      "gone.wasm",
      "./",
      "a\0.wasm",
    ],
  ],
};

export const module = readFirmware("mls160a").bytes;
/** Mostly in place: a change of length seldom leaves a valid module. */
export function alteredModule(random) {
  if (random.chance(0.3)) return mutate(module, module, random);
  return module.with(random.below(module.length), random.below(random.chance(0.5) ? 4 : 256));
}
