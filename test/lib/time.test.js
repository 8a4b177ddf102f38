import { test } from "uvu";
import * as assert from "uvu/assert";
import { probe } from "../support/wasm.js";

const MINUTE_US = 60_000_000;

test("a deadline is due from its own microsecond on, within 35 minutes and across the counter's wrap", () => {
  let nowUs;
  const { isDue } = probe("time", { nowUs: () => nowUs });
  for (nowUs of [0, 1000, 2 ** 31, 2 ** 32 - 1]) {
    assert.equal(
      [-35 * MINUTE_US, -1, 0, 1, 35 * MINUTE_US].map((aheadUs) => isDue(nowUs + aheadUs)),
      [1, 1, 1, 0, 0],
      `at ${nowUs} µs`,
    );
  }
});

test.run();
