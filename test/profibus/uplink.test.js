/** The stream that the monitor sends: its bytes, its times, and how it accounts for what it drops. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fieldsOf, inEachMode, listening } from "./board.js";
import {
  data,
  flipped,
  frame,
  hexOf,
  inverted,
  Line,
  lineOf,
  longest,
  preamble,
  SD1,
  SHORT_ACK,
  START,
  TOKEN,
} from "./line.js";

/** Eleven bits at 115200 bit/s. */
const BYTE_MS = 11 / 115.2;
const LONGEST = longest(() => 0);
const filler = (octets) => "55".repeat(octets);
/** With the 12 bytes that each takes besides, these leave 24 of the ring's 1012. */
const NEARLY_FULL = Array(4).fill(filler(235));

/** A listener whose laptop has not called yet. */
function unconnected(set) {
  const rig = listening({ uplink: "bluetooth", role: "listener", laptop: "closed", ...set });
  return {
    ...rig,
    /** Lets the laptop call, and gives the records of the connection's first 250 ms. */
    connect() {
      const { board } = rig;
      const deadlineMs = board.clock.nowMs + 5000;
      rig.records();
      board.set("laptop", "reading");
      while (!board.parts.bluetooth.isConnected && board.clock.nowMs < deadlineMs) board.clock.advance(10);
      board.clock.advance(250);
      const [opening, ...records] = rig.records();
      assert.is(opening.length, 0, "a connection starts with a flag");
      return records.map(fieldsOf);
    },
  };
}

const brief = ({ next, dropped, number, hex }) =>
  hex === undefined ? `next ${next}, dropped ${dropped}` : `${number}: ${hex.length / 2} octets`;

inEachMode(test, "a record gives its check, damage, polarity, number, counter, bit time and octets", (capture) => {
  const { play, until, records } = listening({ capture }, { timerStartUs: 0x1000_0000 });
  const frames = [
    frame(SD1),
    inverted(frame("100802495316")),
    flipped(frame("e5e5"), 50),
    preamble() + START + data("dc01"),
    inverted(frame(`${LONGEST}00`)),
  ];
  for (const [i, halfBits] of frames.entries()) {
    play(new Line({ startUs: 0x4000 * (i + 1) - 256 }).send(halfBits).rest().edgesUs);
  }
  until(1010);
  const expected = [
    "",
    "80 50414d4f4e 01 01 00000000 00000000 00000000 00000010 00000000",
    `01 00 00400010 007d ${SD1}`,
    "12 01 00800010 007d 100802495316",
    "07 02 00c00010 007d e5",
    "08 03 00000110 007d dc01",
    `1d 04 00400110 007d ${LONGEST}`,
    "80 50414d4f4e 01 00 05000000 00000000 01000000 40420f10 00000000",
  ];
  assert.equal(
    records().map(hexOf),
    expected.map((hex) => hex.replaceAll(" ", "")),
  );
});

test("the ring is looked at every 20 ms, and all that it holds then leaves the UART without a pause", () => {
  const { board, play, until } = listening();
  const flagsMs = [];
  board.link.onByte((byte) => byte === 0x7e && flagsMs.push(board.clock.nowMs));
  // The third is found by the look at 80 ms. The fourth ends while the third is being sent, and waits.
  play(lineOf([filler(200), TOKEN], { startUs: 5000 }).edgesUs);
  play(lineOf([SHORT_ACK], { startUs: 76_000 }).edgesUs);
  play(lineOf([SHORT_ACK], { startUs: 81_100 }).edgesUs);
  until(120);
  // A record has 11 bytes more than its octets, and here one of them is escaped: the 7D of 32000 ns.
  const expectedMs = [60 + 212 * BYTE_MS, 60 + 229 * BYTE_MS, 60 + 244 * BYTE_MS, 100 + 15 * BYTE_MS];
  assert.equal(
    flagsMs.slice(2).map((ms) => ms.toFixed(1)),
    expectedMs.map((ms) => ms.toFixed(1)),
  );
});

test("a listener's stream starts 0.6 s after the reset", () => {
  const { until, records } = listening({ uplink: "bluetooth", role: "listener" });
  until(550);
  assert.equal(records(), []);
  until(650);
  assert.equal(records().slice(1).map(fieldsOf), [{ next: 0, dropped: 0 }]);
});

test("over Bluetooth, a request follows the module's answer at once, and not at the next look at the ring", () => {
  const { board, until } = listening({ uplink: "bluetooth", role: "listener" });
  const timesMs = [];
  board.parts.bluetooth.primitives.on(({ name }) => name.endsWith("_REQ") && timesMs.push(board.clock.nowMs));
  until(600);
  assert.ok(timesMs[2] - timesMs[0] < 20, `${timesMs}`);
});

inEachMode(
  test,
  "a telegram is kept if it fills the ring to the last byte, and dropped if it needs one more",
  (capture) => {
    for (const [octets, kept] of [
      [[12, 0, 40], [4]],
      [[13, 12, 0], [5]],
      [
        [0, 0, 0],
        [4, 5],
      ],
      [[1, 0, 40], [4]],
      [[40, 200, 12], [6]],
    ]) {
      const { play, connect } = unconnected({ capture });
      const hexes = [...NEARLY_FULL, ...octets.map(filler)];
      play(lineOf(hexes).edgesUs);
      assert.equal(
        connect().filter(({ hex }) => hex !== undefined),
        [0, 1, 2, 3, ...kept].map((number) => ({ number, bitNs: 32_000, hex: hexes[number] })),
        `${octets} octets`,
      );
    }
  },
);

inEachMode(
  test,
  "a full ring is left as it is, and what follows a dropped telegram's end is no further loss",
  (capture) => {
    const { board, play, connect, heard, counts } = unconnected({ capture });
    const line = lineOf([...NEARLY_FULL, filler(12)]);
    play(line.send(frame(filler(20)) + data(filler(20))).rest().edgesUs);
    connect();
    board.clock.advance(1000);
    assert.equal([heard.length, heard[0].time, heard[0].hex], [5, 0.001256, filler(235)]);
    assert.equal([counts.lost, counts.dropped], [1, 1]);
  },
);

test("a gap of 255 telegrams shows in the next one's number, and a gap of 256 takes a status", () => {
  for (const [gap, expected] of [
    [255, ["3: 235 octets", "3: 1 octets"]],
    [256, ["3: 235 octets", "next 260, dropped 256", "4: 1 octets"]],
  ]) {
    const { play, until, connect } = unconnected({ capture: "dma" });
    play(lineOf([...NEARLY_FULL, ...Array(gap).fill(filler(13)), "e5"]).edgesUs);
    until(2000);
    assert.equal(connect().map(brief).slice(4), expected);
  }
});

test("a telegram that has waited for 30 s is dropped and counted, and a younger one is sent", () => {
  const { play, until, connect } = unconnected();
  play(lineOf([SD1, SD1], { startUs: 1000 }).edgesUs);
  play(lineOf([TOKEN], { startUs: 1_000_000 }).edgesUs);
  until(30_020);
  assert.equal(connect().map(brief), ["next 2, dropped 2", "2: 5 octets"]);
});

test("the numbers stay exact when more than 65536 telegrams have found the ring full", () => {
  const { play, until, connect } = unconnected({ capture: "dma" });
  // Each start delimiter ends the telegram before it. A thousand take 384 ms, and the ring holds 84.
  const thousand = new Line({ startUs: 1000 }).send((preamble(4) + START).repeat(1000)).rest().edgesUs;
  for (const fromUs of [0, 31e6]) {
    for (let i = 0; i < 33; i++) play(thousand.map((us) => fromUs + 400_000 * i + us));
  }
  play(lineOf([TOKEN], { startUs: 61_100_000 }).edgesUs);
  until(62_000);
  assert.equal(connect().map(brief).slice(0, 2), ["next 66000, dropped 66000", `${66_000 % 256}: 5 octets`]);
});

for (const [name, waitMs] of [
  ["is not sent again on the next", 3000],
  ["is not counted twice when it has waited for 30 s", 30_000],
]) {
  test(`a telegram that was half sent when a connection ended ${name}`, () => {
    const { board, play, until, connect, records } = unconnected({ frameSize: 23 });
    connect();
    play(lineOf([LONGEST], { startUs: 2_010_000 }).edgesUs);
    until(2090);
    board.set("laptop", "closed");
    play(lineOf([TOKEN], { startUs: 4_000_000 }).edgesUs);
    until(2100 + waitMs);
    assert.ok(records().every((record) => record[0] === 0x80));
    assert.equal(connect().map(brief), ["next 1, dropped 0", "1: 5 octets"]);
  });
}

test.run();
