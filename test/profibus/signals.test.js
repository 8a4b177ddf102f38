/** Every legal signal, on both paths. */
import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "#host/lib/random.js";
import { sharedPath, withShared } from "../support/shared.js";
import { frame, hexOf, inverted, Line, lineOf, longest, SD1, SD2, SHORT_ACK, TOKEN, withCrc } from "./line.js";
import { hexesOf, onBothPaths, verdicts } from "./paths.js";

const FOUR = [SD1, SD2, TOKEN, SHORT_ACK];
const waveform = (name) => readFileSync(sharedPath(`profibus/waveforms/${name}`));
const allGood = (hexes) => hexes.map((hex) => [hex, "crc"]);

const READERS = {
  "clean.sr"(bytes) {
    const entries = Object.entries(unzipSync(bytes)).filter(([name]) => name.startsWith("logic-1"));
    entries.sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
    const samples = Buffer.concat(entries.map(([, chunk]) => chunk));
    const edgesUs = [];
    for (let us = 1; us < samples.length; us++) if ((samples[us] ^ samples[us - 1]) & 1) edgesUs.push(us);
    return { edgesUs, firstLevel: ~samples[0] & 1 };
  },
  "worst-legal.vcd"(bytes) {
    const [, ...changes] = bytes.toString().matchAll(/#(\d+)\s+([01])!/g);
    return { edgesUs: changes.map(([, ns]) => ns / 1000), firstLevel: Number(changes[0][2]) };
  },
};

for (const [name, read] of Object.entries(READERS)) {
  onBothPaths(withShared(test), `${name} gives exactly the expected telegrams`, (decode) => {
    const expected = waveform("expected.txt").toString().trim().split("\n");
    assert.equal(verdicts(decode(read(waveform(name)))), allGood(expected));
  });
}

onBothPaths(
  test,
  "a frame given as half-bits decodes, and is timed by the beginning of its start delimiter",
  (decode) => {
    const words = [0x9999, 0xb24d, 0x5655, 0x5555, 0x5559, 0x5555, 0x5a66, 0x5a55, 0xb326];
    const line = new Line({ startUs: 5000 }).send(words.map((word) => word.toString(2).padStart(16, "0")).join(""));
    const [{ hex, check, damage, isInverted, time }, ...others] = decode(line);
    assert.equal([hex, check, damage, isInverted, time, others], [SD1, "crc", undefined, false, 0.005256, []]);
  },
);

onBothPaths(test, "each format is taken with a CRC and in the thesis's form, and the verdict says which", (decode) => {
  const expected = [
    ...allGood([...FOUR, withCrc("a2040a080102030405060708")]),
    ["100802495316", "fcs"],
    ["6806066888827d3e3e212416", "fcs"],
    ["a2040a0801020304050607083a16", "fcs"],
    ["dc0101", "unchecked"],
    ["e5", "unchecked"],
  ];
  assert.equal(verdicts(decode(lineOf(expected.map(([hex]) => hex)))), expected);
});

onBothPaths(test, "any one wrong bit makes the check wrong, in either form", (decode) => {
  for (const hex of [SD1, TOKEN, SHORT_ACK, "100802495316", "6806066888827d3e3e212416"]) {
    const wrong = Array.from({ length: 4 * hex.length }, (_, bit) =>
      hexOf(Buffer.from(hex, "hex").map((octet, i) => (i === bit >> 3 ? octet ^ (1 << (bit & 7)) : octet))),
    );
    assert.equal(
      verdicts(decode(lineOf(wrong))),
      wrong.map((hex) => [hex, "wrong"]),
    );
  }
});

onBothPaths(test, "a right FCS, or none, passes only in a telegram of its format's length", (decode) => {
  const expected = [
    ["680303680802495316", "fcs"],
    ["6802026808020a16", "wrong"], // LE leaves no room for FC
    ["68040468080249c316", "wrong"], // LE is one too many, and the sum is of all but the first octet
    ["10080249015416", "wrong"],
    ["a20802495316", "wrong"],
    ["10040a0801020304050607083a16", "wrong"],
    ["dc", "wrong"],
  ];
  assert.equal(verdicts(decode(lineOf(expected.map(([hex]) => hex)))), expected);
});

onBothPaths(test, "a telegram may follow an end delimiter with no gap and the shortest preamble", (decode) => {
  const line = new Line();
  const hexes = Array.from({ length: 16 }, (_, i) => withCrc(hexOf([0xdc, i, 1])));
  for (const [i, hex] of hexes.entries()) line.send(i & 2 ? inverted(frame(hex, 3)) : frame(hex, 3));
  assert.equal(verdicts(decode(line.rest())), allGood(hexes));
});

onBothPaths(test, "a frame with no octets, or with only a CRC, is reported as wrong", (decode) => {
  assert.equal(verdicts(decode(lineOf(["", withCrc("")]))), [
    ["", "wrong"],
    ["0000", "wrong"],
  ]);
});

onBothPaths(test, "preambles of 3 to 64 bits are taken, in alternating polarity and on any idle line", (decode) => {
  for (const idle of [0, 1, "chatter"]) {
    for (const gapUs of [128, 20_000]) {
      const line = new Line({ level: idle === 1 ? 1 : 0 });
      const expected = [];
      for (let bits = 3; bits <= 64; bits++) {
        for (const isInverted of [false, true, true, false]) {
          const hex = withCrc(hexOf([0xdc, bits, expected.length]));
          line.send(isInverted ? inverted(frame(hex, bits)) : frame(hex, bits)).rest(idle, gapUs);
          expected.push([hex, "crc", isInverted]);
        }
      }
      const heard = decode(line).map(({ hex, check, isInverted }) => [hex, check, isInverted]);
      assert.equal(heard, expected, `idle ${idle} for ${gapUs} µs`);
    }
  }
});

onBothPaths(test, "no last octet passes for an end delimiter of the other polarity", (decode) => {
  const hexes = Array.from({ length: 256 }, (_, last) => hexOf([0x10, last]));
  const line = new Line();
  for (const hex of hexes)
    line
      .send(frame(hex))
      .rest()
      .send(inverted(frame(hex)))
      .rest();
  assert.equal(
    verdicts(decode(line)),
    hexes.flatMap((hex) => [hex, hex]).map((hex) => [hex, "wrong"]),
  );
});

onBothPaths(test, "the longest telegram comes whole at the limits of rate and jitter, whatever it holds", (decode) => {
  const random = new Random(1);
  const hexes = [() => 0, () => 0xff, () => 0xaa, () => random.below(256)].map(longest);
  for (const rate of [-0.2, 0.2]) {
    const line = new Line();
    for (const hex of hexes) line.send(frame(hex), { rate, jitterUs: 3.2, isExtreme: true }).rest();
    assert.equal(verdicts(decode(line)), allGood(hexes));
  }
});

onBothPaths(test, "without jitter, rates from 18 % slow to 30 % fast decode, and each is measured", (decode) => {
  const rates = [-18, -5, -0.2, 0, 0.2, 5, 30];
  const line = new Line();
  for (const rate of rates) line.send(frame(SD2, 16), { rate }).rest(0, 1000);
  const telegrams = decode(line);
  assert.equal(verdicts(telegrams), allGood(rates.map(() => SD2)));
  for (const [i, { bitRate }] of telegrams.entries()) {
    assert.ok(Math.abs(bitRate / 31_250 - 1 - rates[i] / 100) < 0.0005, `${bitRate} bit/s at ${rates[i]} %`);
  }
});

onBothPaths(test, "a glitch under 4 µs, or of no width, changes nothing wherever it falls", (decode) => {
  for (const widthUs of [0, 0.2, 2, 3.8]) {
    const line = new Line();
    const places = Array.from({ length: 300 }, (_, i) => 4.3 * i);
    for (const afterUs of places) {
      const startUs = line.nowUs;
      line.send(frame(SHORT_ACK, 4)).rest(0, 1000);
      line.glitch(startUs + afterUs, widthUs);
    }
    assert.equal(verdicts(decode(line)), allGood(places.map(() => SHORT_ACK)), `${widthUs} µs`);
  }
});

onBothPaths(test, "listening may begin at any edge of a telegram, and the next is heard", (decode) => {
  const { edgesUs } = lineOf([TOKEN, SD1]);
  const first = lineOf([TOKEN]).edgesUs.length;
  for (let cut = 0; cut <= first; cut++) {
    // The start delimiter needs the last four edges of the preamble, which has nine before its own first.
    const expected = cut <= 6 ? [TOKEN, SD1] : [SD1];
    assert.equal(hexesOf(decode({ edgesUs: edgesUs.slice(cut), firstLevel: ~cut & 1 })), expected, `edge ${cut}`);
  }
});

onBothPaths(test, "Manchester data with no start delimiter gives nothing", (decode) => {
  const halfBits = [...new Random(1).bytes(20_000)].map((value) => (value & 1 ? "10" : "01")).join("");
  assert.equal(decode(new Line().send(halfBits)), []);
});

test.run();
