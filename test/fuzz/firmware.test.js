import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundledBoards } from "#host/files/boards.js";
import { loadChecked } from "./checked.js";
import { runEpisode } from "./episode.js";

const BYTES = 500_000 * Number(process.env.FUZZ_SCALE ?? 1);
/** To replay a failure or to share the work: `node test/fuzz/firmware.test.js [BOARD [FIRST_SEED]]`. */
const [onlyBoard, firstSeed = "1"] = process.argv.slice(2);

test("the checked build stops a load, a store and a HAL call that leave their buffer by one byte", () => {
  const { handlers } = loadChecked({ name: "stray.wasm" }, { uartWrite() {} });
  for (const [name, inside] of [["onStart"], ["poke", 0], ["poke", 6], ["peek", 0], ["send", 8]])
    handlers[name](inside);
  for (const index of [-1, 7, 100]) assert.throws(() => handlers.poke(index), /stray.probe.ts:12: an access outside/);
  assert.throws(() => handlers.peek(1), /stray.probe.ts:16: an access outside/);
  assert.throws(() => handlers.send(9), /uartWrite is given 9 bytes that leave their object/);
});

for (const name of onlyBoard ? [onlyBoard] : bundledBoards()) {
  test(`${name} neither traps, hangs nor writes astray on ${BYTES} fuzzed bytes, and serves afterwards`, () => {
    let bytes = 0;
    let seed = Number(firstSeed);
    try {
      for (; bytes < BYTES; seed++) bytes += runEpisode(name, seed);
    } catch (error) {
      error.message += `\nreplay: node test/fuzz/firmware.test.js ${name} ${seed}`;
      throw error;
    }
    console.error(`${name}: ${bytes} bytes in ${seed - firstSeed} episodes`);
  });
}

test.run();
