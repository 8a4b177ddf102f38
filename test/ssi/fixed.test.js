/** The meters' fixed-point arithmetic. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { probe } from "../support/wasm.js";

const ONE = 2 ** 30;

test("the sine is within 2e-7 all round the circle", () => {
  const { sine } = probe("ssi-fixed");
  for (let angle = 0; angle < 2 ** 32; angle += 2 ** 22 - 1) {
    const error = sine(angle) / ONE - Math.sin((2 * Math.PI * angle) / 2 ** 32);
    assert.ok(Math.abs(error) <= 2e-7, `${error} at ${angle}`);
  }
});

test("the sine is exactly symmetrical about both its peaks", () => {
  const { sine } = probe("ssi-fixed");
  for (const peak of [2 ** 30, 3 * 2 ** 30]) {
    for (let away = 1; away < 2 ** 30; away += 2 ** 22 - 1) assert.is(sine(peak + away), sine(peak - away));
  }
});

test("the sine's peaks are the Taylor series up to x^11, each term rounded to Q30, and so never beyond 1", () => {
  const { sine } = probe("ssi-fixed");
  let peak = 0;
  for (let power = 1, term = Math.PI / 2; power <= 11; power += 2) {
    peak += Math.round(term * ONE);
    term *= -((Math.PI / 2) ** 2) / ((power + 1) * (power + 2));
  }
  assert.ok(peak <= ONE);
  assert.equal([sine(2 ** 30), sine(3 * 2 ** 30)], [peak, -peak]);
});

test("a square root is rounded down, and is 0 for a negative number", () => {
  const { squareRoot } = probe("ssi-fixed");
  for (const root of [1, 2, 3, 4095, 2 ** 23, 2 ** 25 - 1]) {
    const square = BigInt(root) ** 2n;
    assert.equal([square - 1n, square, square + 1n].map(squareRoot), [root - 1, root, root]);
  }
  assert.is(squareRoot(-1n), 0);
});

test("dropping fraction bits rounds to the nearest, and a half upwards", () => {
  const { rounded } = probe("ssi-fixed");
  assert.equal(
    [7n, 8n, 23n, 24n, -8n, -9n].map((sixteenths) => rounded(sixteenths, 4)),
    [0n, 1n, 1n, 2n, 0n, -1n],
  );
});

test.run();
