/** A damaged telegram is reported with its cause and its octets, and never costs the next one. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  data,
  END,
  flipped,
  frame,
  hexOf,
  inverted,
  Line,
  lineOf,
  longest,
  preamble,
  SD1,
  SD2,
  START,
  TOKEN,
  withCrc,
} from "./line.js";
import { hexesOf, onBothPaths, verdicts } from "./paths.js";

const HEAD = preamble() + START;
const wholeOctets = (hex, halfBits) => hex.slice(0, 2 * Math.floor(halfBits / 16));
const same = (halfBits) => halfBits;

onBothPaths(test, "a wrong half-bit is a coding error, with the octets before it", (decode) => {
  const body = data(SD1) + END;
  for (const wire of [same, inverted]) {
    for (let at = 0; at < body.length; at++) {
      const line = new Line()
        .send(wire(HEAD + flipped(body, at)))
        .rest("chatter", 0)
        .send(frame(TOKEN, 3));
      const expected = [wholeOctets(SD1, at), "coding"];
      assert.equal(verdicts(decode(line)), [expected, [TOKEN, "crc"]], `half-bit ${at}`);
    }
  }
});

onBothPaths(test, "a telegram that stops anywhere is cut off, on either idle level", (decode) => {
  const body = data(SD1) + END;
  for (const idle of [0, 1]) {
    for (let length = 0; length < body.length - 2; length++) {
      const line = new Line().send(HEAD + body.slice(0, length)).rest(idle);
      const [first, ...others] = verdicts(decode(line.send(frame(TOKEN, 3))));
      // The idle level can complete an octet that lacks one half-bit.
      const heard = body[length] === String(idle) ? length + 1 : length;
      assert.equal([first, others], [[wholeOctets(SD1, heard), "cut-off"], [[TOKEN, "crc"]]], `${length} half-bits`);
    }
  }
});

onBothPaths(test, "a telegram that is cut off by the end of the capture is still reported", (decode) => {
  assert.equal(verdicts(decode(new Line().send(HEAD + data("681d1d")))), [["681d1d", "cut-off"]]);
});

onBothPaths(test, "a station that breaks into a telegram is heard, with its own time and polarity", (decode) => {
  for (const wire of [same, inverted]) {
    for (let length = 0; length < 64; length++) {
      const line = new Line().send(HEAD + data(SD2).slice(0, length));
      const startS = (line.nowUs + 4 * 32) / 1e6;
      const [first, second, ...others] = decode(line.send(wire(frame(SD1, 4))));
      assert.ok(first.damage === "coding" && first.hex.startsWith(wholeOctets(SD2, length)), `${length} half-bits`);
      const heard = [second.hex, second.check, second.isInverted, second.time.toFixed(6), others];
      assert.equal(heard, [SD1, "crc", wire === inverted, startS.toFixed(6), []], `${length} half-bits`);
    }
  }
});

onBothPaths(test, "no octet of a telegram that breaks in is skipped, however its pulses fall into groups", (decode) => {
  const line = new Line();
  const hexes = [];
  for (let first = 0; first < 256; first++) {
    for (let length = 0; length < 16; length++) {
      hexes.push(withCrc(hexOf([first, 0xaa, 0x55])));
      line.send(HEAD + data(hexOf([7 * first, length])).slice(0, 16 + length) + frame(hexes.at(-1), 3)).rest();
    }
  }
  assert.equal(hexesOf(decode(line).filter(({ damage }) => !damage)).join(), hexes.join());
});

onBothPaths(test, "a station that never stops gives one report, with the first 255 octets", (decode) => {
  const hex = longest((i) => i);
  for (const extra of [1, 2, 1000]) {
    const expected = [hex, "too-long"];
    assert.equal(verdicts(decode(lineOf([hex + "5a".repeat(extra), SD1]))), [expected, [SD1, "crc"]]);
  }
});

onBothPaths(test, "a pulse of 4 to 20 µs never yields a wrong telegram that passes for good", (decode) => {
  let damaged = 0;
  for (const widthUs of [4, 6, 7.9, 12, 20]) {
    for (let atUs = 1520; atUs < 3280; atUs += 7) {
      const telegrams = verdicts(decode(lineOf([SD1, TOKEN]).glitch(atUs, widthUs)));
      const [[hex, verdict], ...others] = telegrams;
      assert.equal(others, [[TOKEN, "crc"]], `${widthUs} µs at ${atUs} µs`);
      if (verdict === "crc") assert.is(hex, SD1);
      else damaged++;
    }
  }
  assert.ok(damaged > 100);
});

onBothPaths(test, "no chatter makes a start out of an end delimiter", (decode) => {
  // A last octet that ends in 010, and the end delimiter up to its eleventh half-bit, are how a frame begins.
  const line = new Line();
  for (const wire of [same, inverted]) {
    for (let tail = 0; tail < 1 << 8; tail++) {
      line.send(wire(`${frame("e5")}${tail.toString(2).padStart(8, "0")}1101`)).rest(0, 1000);
    }
  }
  assert.equal(verdicts(decode(line)), Array(512).fill(["e5", "unchecked"]));
});

onBothPaths(
  test,
  "a telegram is cut off if six half-bits are alike in its bad word and the eight after it",
  (decode) => {
    const alternating = (first, length) => (first === "0" ? "01" : "10").repeat(length).slice(0, length);
    const line = new Line();
    const expected = [];
    for (const run of ["00000", "11111", "000000", "111111", "000111"]) {
      for (let at = 0; at < 24; at++) {
        // The run stands between unlike half-bits. Where it begins too late to spoil the word, the first pair does.
        const before = [...alternating(inverted(run[0]), at)].reverse().join("");
        const bad = (at > 8 ? before[1] + before.slice(1) : before) + run + alternating(inverted(run.at(-1)), 40);
        line.send(HEAD + data("10") + bad).rest();
        expected.push(["10", /0{6}|1{6}/.test(bad.slice(0, 24)) ? "cut-off" : "coding"]);
      }
    }
    assert.equal(verdicts(decode(line)), expected);
  },
);

onBothPaths(test, "an end delimiter with any one wrong half-bit is a coding error", (decode) => {
  const line = new Line();
  for (let at = 0; at < 16; at++) line.send(HEAD + data("e5") + flipped(END, at) + data("00")).rest();
  assert.equal(verdicts(decode(line)), Array(16).fill(["e5", "coding"]));
});

test.run();
