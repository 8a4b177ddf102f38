/** Seeded properties of both paths. */
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Line } from "./line.js";
import { blockRecords, handlerRecords, hexesOf, onBothPaths, ticksOf } from "./paths.js";
import { between, check, disturb, JITTERED, list, seed, send, sound, trouble } from "./trouble.js";

for (const [name, signal] of Object.entries({
  "±0.2 % with ±3.2 µs on every edge": JITTERED,
  "±5 % without jitter": { rate: between(-5, 5) },
})) {
  onBothPaths(test, `every telegram decodes at ${name}`, (decode) => {
    check(600, list(sound(signal), 12), seed, (sent, seed) => {
      const line = new Line({ seed });
      for (const telegram of sent) send(line, telegram);
      // Over hours, chatter imitates a start delimiter. What follows it is damage, and never a telegram.
      const hasChatter = sent.some(({ idle }) => idle === "chatter");
      const heard = decode(line).filter(({ damage }) => !(damage && hasChatter));
      assert.equal(
        heard.map(({ hex, check, isInverted }) => [hex, check, isInverted]),
        sent.map(({ hex, isInverted }) => [hex, "crc", isInverted]),
      );
    });
  });
}

onBothPaths(test, "no damage costs the telegram that follows it after the shortest gap", (decode) => {
  check(800, list(fc.tuple(trouble, sound(JITTERED)), 6), seed, (pairs, seed) => {
    const line = new Line({ seed });
    const expected = pairs.map(([bad, good]) => {
      disturb(line, { ...bad, gapUs: 128 });
      const startS = (line.nowUs + 32 * good.preambleBits) / 1e6;
      send(line, good);
      return startS;
    });
    const heard = decode(line).filter(({ time }) => expected.some((startS) => Math.abs(time - startS) < 16e-6));
    assert.equal(
      hexesOf(heard.filter(({ check, damage }) => check === "crc" && !damage)),
      pairs.map(([, { hex }]) => hex),
    );
  });
});

test("the block entry yields what the handlers yield, however the edges are damaged and divided into blocks", () => {
  const seen = new Set();
  const sizes = list(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 512 })), 5);
  const items = list(fc.oneof(trouble, trouble, sound(JITTERED)), 12);
  check(4000, items, sizes, seed, (items, sizes, seed) => {
    const line = new Line({ seed });
    for (const item of items) (item.hex ? send : disturb)(line, item);
    const ticks = ticksOf(line).sort((a, b) => a - b);
    const expected = handlerRecords(ticks);
    for (const { damage, check } of expected) seen.add(damage ?? check);
    // Only the capture handler measures the preamble.
    assert.equal(
      blockRecords(ticks, sizes),
      expected.map((record) => ({ ...record, bitRate: undefined })),
    );
  });
  for (const kind of ["crc", "wrong", "unchecked", "coding", "cut-off", "too-long"]) assert.ok(seen.has(kind), kind);
});

test.run();
