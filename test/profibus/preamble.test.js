/** The bit time that the uplink gives with a telegram: the mean of its preamble's whole pulses. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fieldsOf, inEachMode, listening } from "./board.js";
import { frame, Line, resized, SHORT_ACK } from "./line.js";

/** With DMA, edges are read this often. */
const READ_US = 4000;

/** A short acknowledge whose preamble has these whole pulses, in µs. Its line starts and ends low. */
function acknowledge(startUs, pulsesUs) {
  const line = new Line({ startUs }).send(frame(SHORT_ACK, pulsesUs.length)).rest();
  // An even number of bits begins with a short pulse.
  const first = 1 - (pulsesUs.length % 2);
  return resized(line, (us, i) => pulsesUs[i - first] ?? us).edgesUs;
}

function bitTimesNs(capture, lines) {
  const { board, play, records } = listening({ capture });
  for (const edgesUs of lines) play(edgesUs);
  board.clock.advance(50);
  const telegrams = records().filter((record) => record.length > 0 && record[0] !== 0x80);
  assert.equal(
    telegrams.map((record) => fieldsOf(record).hex),
    lines.map(() => SHORT_ACK),
  );
  return telegrams.map((record) => fieldsOf(record).bitNs);
}

inEachMode(test, "the bit time is exact, and no edge is lost, wherever in a telegram the edges are read", (capture) => {
  // They take turns, so a measurement that is left over from the telegram before shows.
  const preambles = [
    [[30, 33.125, 31.5, 35, 29.25, 32.375, 34.125], 32_196],
    [[31, 30.125, 33], 31_375],
  ];
  const lines = [];
  const expected = [];
  for (let beforeUs = -16; beforeUs < 1600; beforeUs += beforeUs < 560 || beforeUs > 1200 ? 16 : 160) {
    for (const [pulsesUs, meanNs] of preambles) {
      lines.push(acknowledge(2 * READ_US * (lines.length + 1) - beforeUs, pulsesUs));
      expected.push(meanNs);
    }
  }
  assert.equal(bitTimesNs(capture, lines), expected);
});

inEachMode(test, "pulses from 24 µs to just under 40 µs are measured, and none before any other", (capture) => {
  const lines = [24 - 0.125, 24, 40 - 0.125, 40].map((us, i) => acknowledge(READ_US * (i + 1), [36, us, 32, 32, 32]));
  assert.equal(bitTimesNs(capture, lines), [32_000, 31_200, 34_375, 32_000]);
});

inEachMode(test, "a preamble that lasts through three reads is measured whole", (capture) => {
  const pulsesUs = [...Array(50).fill(30), ...Array(100).fill(32), ...Array(50).fill(36)];
  const line = new Line({ startUs: 3000 }).send("1001".repeat(96) + frame(SHORT_ACK)).rest();
  assert.equal(bitTimesNs(capture, [resized(line, (us, i) => pulsesUs[i - 1] ?? us).edgesUs]), [32_500]);
});

inEachMode(test, "the bit time is 0 if there have not been three whole pulses in a row", (capture) => {
  // The spike parts the second of four whole pulses, and leaves it its two half-bits.
  const line = new Line().send(frame(SHORT_ACK, 4)).rest().glitch(1062, 4);
  assert.equal(bitTimesNs(capture, [line.edgesUs]), [0]);
});

test.run();
