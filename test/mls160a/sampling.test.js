import { test } from "uvu";
import * as assert from "uvu/assert";
import { setFaults } from "#host/sim/faults.js";
import { bench } from "../support/board.js";
import { BYTE_US, IMU, intervalsUs, watchedWarm } from "./rig.js";
import { configuration, FIRST_REQUEST, STOP_BURST, sealed } from "./support.js";

const HIGHEST_RATES = [
  [0x01, 2304],
  [0x07, 1280],
  [0xff, 606],
];

/** The numbers of the samples that were sent, told by their times. */
const sampleNumbers = (datagrams, hz) => datagrams.map(({ us }) => Math.round(((us - datagrams[0].us) * hz) / 1e6));

/** The first samples of a stream, when someone sends a byte that begins so long before sample 3 is due. */
function samplesAroundNoise(mask, hz, beforeUs) {
  const { exchange, waitUntil, datagrams } = watchedWarm();
  exchange(configuration(mask, hz), 2 + 1000 / hz);
  waitUntil(datagrams[0].us + 3e6 / hz - beforeUs);
  exchange("00", 6000 / hz);
  return sampleNumbers(datagrams, hz).slice(0, 6);
}

test("the highest rates lose no sample, wherever the microsecond counter stands", () => {
  for (const timerStartUs of [0, 2 ** 31, 2 ** 32 - 110e3]) {
    for (const [mask, hz] of HIGHEST_RATES) {
      const { exchange, datagrams } = watchedWarm({ timerStartUs });
      exchange(configuration(mask, hz), 3 + 20e3 / hz);
      assert.equal(sampleNumbers(datagrams, hz).slice(0, 20), [...Array(20).keys()], `${hz} Hz`);
    }
  }
});

test("reading n is taken n periods after the first, rounded down to a microsecond, in one stream after another", () => {
  const { exchange, transfers, transfersTo } = watchedWarm();
  for (const hz of [21, 13, 7]) {
    transfers.length = 0;
    exchange(configuration(0x01, hz), 1100);
    exchange("5a", 1);
    const readings = transfersTo(IMU);
    assert.ok(readings.length > hz);
    assert.equal(
      readings.map(({ us }) => Math.round(us - readings[0].us)),
      readings.map((_, n) => Math.floor((n * 1e6) / hz)),
    );
  }
});

test("up to 250 Hz a datagram follows its reading at once, and above that one period later", () => {
  // A reading of one axis is 48 clocks at 400 kHz, and 10 µs for the driver.
  for (const [hz, delayUs] of [
    [250, 130],
    [251, 3984],
  ]) {
    const { exchange, datagrams, transfersTo } = watchedWarm();
    exchange(configuration(0x01, hz), 10);
    assert.equal(intervalsUs([transfersTo(IMU)[0], datagrams[0]]), [delayUs]);
  }
});

test("a stream does not begin with the sample that the last one had left to send", () => {
  const { exchange } = watchedWarm({ set: { accX: 1, accY: 2 } });
  exchange(configuration(0x01, 300), 10);
  exchange("5a", 10);
  assert.is(exchange(configuration(0x02, 10)), sealed("4d0200"));
});

test("at 100 kHz, a sample is left out unless the reading before it ends 60 µs ahead", () => {
  // Six axes take 1390 µs.
  for (const [hz, step] of [
    [689, 1],
    [690, 2],
    [768, 2],
  ]) {
    const beforePower = (board) => setFaults(board, { i2cMaxHz: 100_000 });
    const { exchange, datagrams } = watchedWarm({ beforePower });
    exchange(configuration(0x3f, hz), 20);
    assert.equal(sampleNumbers(datagrams, hz).slice(0, 4), [0, step, 2 * step, 3 * step], `${hz} Hz`);
  }
});

test("a sensor that holds up one reading costs the sample that finds the line still taken", () => {
  let readings = 0;
  const onTransfer = ({ text }, board) => {
    if (text === "69 0c?12" && ++readings === 2) board.mcu.lead.spend(3e6);
  };
  const { exchange, datagrams } = watchedWarm({ onTransfer });
  exchange(configuration(0xff, 250), 20);
  assert.equal(intervalsUs(datagrams), [7000, 5000, 4000]);
});

test("a sample is skipped if another's byte has come in the three byte times before it", () => {
  assert.equal(samplesAroundNoise(0x01, 1000, 3.9 * BYTE_US), [0, 1, 2, 4, 5, 6]);
  assert.equal(samplesAroundNoise(0x01, 1000, 4 * BYTE_US), [0, 1, 2, 3, 4, 5]);
});

test("a byte that a datagram has cut off costs the next sample, if that would leave no room for a whole one", () => {
  assert.equal(samplesAroundNoise(0xff, 606, BYTE_US / 2), [0, 1, 2, 3, 5, 6]);
  assert.equal(samplesAroundNoise(0xff, 500, BYTE_US / 2), [0, 1, 2, 3, 4, 5]);
});

test("a burst of stops ends a stream at the highest rates, wherever in a period it begins", () => {
  for (const [mask, hz] of HIGHEST_RATES) {
    const { exchange } = watchedWarm();
    for (let step = 0; step < 10; step++) {
      exchange(configuration(mask, hz), 5 + (step * 97) / hz);
      exchange(STOP_BURST, 46);
      assert.is(exchange("55", 5), FIRST_REQUEST, `${hz} Hz, step ${step}`);
    }
  }
});

test("noise at the end of a stream does not silence one that starts 36 minutes later", () => {
  const { exchange } = bench("mls160a", { set: { accX: 1, temperature: 20, humidity: 50 } });
  exchange(configuration(0x01, 10), 150);
  exchange("005a", 36 * 60e3);
  assert.is(exchange(configuration(0x01, 10)), sealed("4d0100"));
});

test.run();
