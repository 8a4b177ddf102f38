/** Each pulse is judged by its own width, to the tick. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { data, END, frame, Line, lineOf, preamble, resized, SD1, SD2, SHORT_ACK, START } from "./line.js";
import { blockRecords, handlerRecords, onBothPaths, ticksOf, verdicts } from "./paths.js";

const TICK_US = 0.125;

onBothPaths(test, "a pulse is one half-bit from 8 µs, two from 24 µs and three from 40 µs", (decode) => {
  const heard = (shortUs, longUs) => verdicts(decode(resized(lineOf([SD1]), (us) => (us === 16 ? shortUs : longUs))));
  assert.equal(heard(8, 24), [[SD1, "crc"]]);
  assert.equal(heard(24 - TICK_US, 40 - TICK_US), [[SD1, "crc"]]);
  assert.equal([heard(8 - TICK_US, 32), heard(24, 32), heard(16, 24 - TICK_US), heard(16, 40)], [[], [], [], []]);
});

onBothPaths(test, "a pulse that is a whole bit too long is a coding error, wherever it falls", (decode) => {
  const body = data(SD2.slice(0, 16));
  const line = new Line();
  for (let at = 0; at < 64; at++) {
    line.send(preamble() + START + body.slice(0, at) + body[at].repeat(2) + body.slice(at) + END).rest();
  }
  assert.equal(
    decode(line).map(({ damage }) => damage),
    Array(64).fill("coding"),
  );
});

onBothPaths(test, "among pulses of 8 µs, one of 40 µs is three half-bits, in a delimiter as in an octet", (decode) => {
  for (let bits = 3; bits < 21; bits++) {
    const head = preamble(bits) + START;
    const line = new Line().send(head + data("00000000") + END).rest();
    const heard = (stretched) => verdicts(decode(resized(line, (us, i) => (i === stretched ? 40 : us - 8))));
    const lastOfHead = new Line().send(head).edgesUs.length - 1;
    assert.equal(heard(lastOfHead - 1), [], `${bits} bits of preamble`);
    assert.equal(heard(lastOfHead + 30 + bits), [["00".repeat((30 + bits) >> 4), "coding"]], `pulse ${30 + bits}`);
  }
});

onBothPaths(
  test,
  "the last bit of a start delimiter counts towards the preamble of a station that breaks in",
  (decode) => {
    const line = new Line().send(preamble() + START + frame(SHORT_ACK, 2)).rest();
    assert.equal(verdicts(decode(line)), [
      ["", "coding"],
      [SHORT_ACK, "crc"],
    ]);
  },
);

onBothPaths(test, "a pulse of 4 µs restarts the sample clock, and one a tick shorter does not", (decode) => {
  // The fourth bit of 10 begins with the second half of a long pulse. Less its first 11 µs, that is a short one.
  const heard = (widthUs) => verdicts(decode(lineOf([SD1]).glitch(1512 + 80 + 7, widthUs)));
  assert.equal([heard(4 - TICK_US), heard(4)], [[[SD1, "crc"]], [["", "coding"]]]);
});

for (const [path, recordsOf] of Object.entries({ handlers: handlerRecords, blocks: blockRecords })) {
  test(`${path}: a glitch that is clear of the edges moves no time stamp`, () => {
    const line = new Line();
    const expected = [];
    for (let halfBit = 0; halfBit < 48; halfBit++) {
      for (const intoUs of [4, 7, 11]) {
        const startUs = line.nowUs;
        line.send(frame(SHORT_ACK, 4)).rest();
        line.glitch(startUs + 16 * halfBit + intoUs, 1);
        expected.push([SHORT_ACK, "crc", startUs + 128]);
      }
    }
    assert.equal(
      recordsOf(ticksOf(line)).map(({ hex, check, timeUs }) => [hex, check, timeUs]),
      expected,
    );
  });
}

test.run();
