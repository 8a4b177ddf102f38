/** Seeded properties of both paths. FUZZ_SCALE multiplies the runs. */
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { data, END, flipped, frame, hexOf, inverted, Line, preamble, START, withCrc } from "./line.js";
import { blockRecords, hexesOf, onBothPaths, SCALE, sampler, ticksOf } from "./paths.js";

const check = (runs, ...property) =>
  fc.assert(fc.property(...property), { seed: 31_250, numRuns: Math.ceil(runs * SCALE) });
const between = (min, max) => fc.oneof(fc.constantFrom(min, max), fc.double({ min, max, noNaN: true }));
const list = (item, maxLength) => fc.array(item, { minLength: 1, maxLength, size: "max" });
const octets = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength, size: "max" }).map(hexOf);
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 15 }, { arbitrary: rare, weight: 1 });
const idle = fc.constantFrom(0, 1, "chatter");
const seed = fc.nat();

const sound = (signal) =>
  fc.record({
    // DC and a CRC would be a token without one.
    hex: mostly(
      octets(1, 20).filter((hex) => hex !== "dc"),
      octets(240, 253),
    ).map(withCrc),
    preambleBits: fc.integer({ min: 3, max: 64 }),
    isInverted: fc.boolean(),
    signal: fc.record(signal),
    idle,
    gapUs: mostly(between(128, 600), between(600, 20_000)),
  });
const JITTERED = { rate: between(-0.2, 0.2), jitterUs: fc.constant(3.2), isExtreme: fc.boolean() };

function send(line, { hex, preambleBits, isInverted, signal, idle, gapUs }) {
  const halfBits = frame(hex, preambleBits);
  line.send(isInverted ? inverted(halfBits) : halfBits, signal).rest(idle, gapUs);
}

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

/** Half-bits of a frame gone wrong: altered, cut short, too long, or made of the wrong parts. */
const broken = fc.oneof(
  fc.tuple(octets(0, 8), list(fc.nat(), 3)).map(([hex, places]) => {
    const halfBits = frame(hex);
    return places.reduce((result, at) => flipped(result, at % halfBits.length), halfBits);
  }),
  fc.tuple(mostly(octets(0, 8), octets(250, 260)), fc.nat(60)).map(([hex, cut]) => frame(hex).slice(0, -1 - cut)),
  list(fc.constantFrom("0", "1", "000000", data("00"), data("e5"), preamble(3) + START, START, END), 12).map((parts) =>
    parts.join(""),
  ),
);

const trouble = fc.record({
  halfBits: broken,
  isInverted: fc.boolean(),
  signal: fc.record({ rate: between(-6, 6), jitterUs: fc.constantFrom(0, 0, 3.2, 5) }),
  glitches: fc.array(fc.tuple(between(0, 1), between(0, 12)), { maxLength: 3 }),
  idle,
  gapUs: fc.oneof(fc.constant(0), between(0, 700)),
});

function disturb(line, { halfBits, isInverted, signal, glitches, idle, gapUs }) {
  const startUs = line.nowUs;
  line.send(isInverted ? inverted(halfBits) : halfBits, signal);
  for (const [share, widthUs] of glitches) line.glitch(startUs + share * (line.nowUs - startUs - widthUs), widthUs);
  if (gapUs > 0) line.rest(idle, gapUs);
  line.edgesUs.sort((a, b) => a - b);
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
    const handlers = sampler();
    const expected = [];
    for (let first = 0; first < ticks.length; first += 500) {
      handlers.play(ticks.slice(first, first + 500));
      expected.push(...handlers.take());
    }
    handlers.wait(1);
    expected.push(...handlers.take());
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
