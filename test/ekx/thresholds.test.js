/** Both sides of each limit, with the ADC held at the counts of docs/ekx.md. The board looks at every full 10 ms. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ADC, alive } from "./client.js";

const INVALID = 0xff;
const currentCounts = (milliamps) => 512 + milliamps / 4;

/** The payload of a message while an ADC channel has these counts. */
function readAt(client, channel, counts, type) {
  client.hold(channel, counts);
  client.wait(10);
  return client.read(type);
}

/** The status after the motor has taken this current, at this speed, for so long. */
function statusAfter(milliamps, rpm, ms) {
  const client = alive();
  client.hold(ADC.current, currentCounts(milliamps));
  client.hold(ADC.speed, 2 * rpm);
  client.wait(ms);
  return client.status;
}

/** The B equation, for 10 kΩ and B = 3435 K below 4.7 kΩ. */
const ntcCelsius = (counts) => 1 / (1 / 298.15 + Math.log((0.47 * counts) / (4095 - counts)) / 3435) - 273.15;

test("4.2.3: DC_OVERCURR is set at once above 10 A, and not at 10 A", () => {
  assert.equal([statusAfter(10_000, 1000, 10), statusAfter(10_004, 1000, 10)], ["01 00", "01 02"]);
});

test("4.2.3: DC_OVERCURR is set after more than 500 ms above 6 A, and not at 6 A", () => {
  assert.equal(
    [statusAfter(6004, 1000, 500), statusAfter(6004, 1000, 510), statusAfter(6000, 1000, 600)],
    ["01 00", "01 02", "01 00"],
  );
});

test("4.2.3: ROTOR_LOCKED takes both more than 7.5 A and less than 10 rpm", () => {
  assert.equal(
    [statusAfter(7504, 9.5, 300), statusAfter(7500, 9.5, 300), statusAfter(7504, 10, 300)],
    ["01 40", "01 00", "01 00"],
  );
});

test("4.2.3: a fault clears 200 ms after the first reading without its cause", () => {
  for (const [input, bad, good, bit] of [
    ["boardTemperature", 101, 35, "01"],
    ["mains", 250, 230, "04"],
    ["mains", 190, 230, "08"],
    ["hallSensor", "open", "ok", "10"],
    ["currentSensor", "open", "ok", "20"],
  ]) {
    const client = alive({ set: { [input]: bad } });
    client.board.set(input, good);
    client.wait(204);
    assert.is(client.status, `01 ${bit}`);
    client.wait(5);
    assert.is(client.status, "01 00");
  }
});

test("4.2.3: DC_OVERCURR and ROTOR_LOCKED clear 2.2 s after the first reading without their cause", () => {
  for (const [milliamps, ms, bit] of [
    [10_004, 10, "02"],
    [7504, 260, "40"],
  ]) {
    const client = alive();
    client.hold(ADC.current, currentCounts(milliamps));
    client.wait(ms);
    client.hold(ADC.current, currentCounts(0));
    client.wait(2204);
    assert.is(client.status, `01 ${bit}`);
    client.wait(5);
    assert.is(client.status, "01 00");
  }
});

test("4.2.3 and 4.2.12: a current sensor in the outer 8 counts of either end is broken, and shows 0 mA", () => {
  for (const [counts, isBroken, milliamps] of [
    [7, true, 0],
    [8, false, 2016],
    [4087, false, 14_300],
    [4088, true, 0],
  ]) {
    const client = alive();
    const info = readAt(client, ADC.current, counts, 9);
    assert.equal([(client.read(0)[1] & 0x20) !== 0, info.readUInt16LE(0)], [isBroken, milliamps], `${counts} counts`);
  }
});

test("4.2.13: the bus voltage is rounded to the nearest volt, and is valid up to 500 V", () => {
  const client = alive();
  assert.equal(
    [325.375, 325.5, 500, 500.125].map((volts) => readAt(client, ADC.bus, 8 * volts, 10).readUInt16LE()),
    [325, 326, 500, 0xffff],
  );
});

test("4.2.11: the board's temperature is rounded to the nearest degree, also at both ends of its range", () => {
  const client = alive();
  assert.equal(
    [-506, -505, 354, 355, 2044, 2045, 2055, 3000].map(
      (deciC) => readAt(client, ADC.boardTemperature, 800 + deciC, 8)[0],
    ),
    [INVALID, 0, 85, 86, 254, INVALID, INVALID, INVALID],
  );
});

test("4.2.10: the motor's temperature is within 0.62 °C of the B equation, and invalid below -50.5 °C", () => {
  const client = alive();
  for (let counts = 4056; ntcCelsius(counts) < 204; counts -= 29) {
    const celsius = readAt(client, ADC.motorTemperature, counts, 7)[0] - 50;
    assert.ok(Math.abs(celsius - ntcCelsius(counts)) < 0.62, `${celsius} °C at ${counts} counts`);
  }
  assert.ok(ntcCelsius(4056) > -50.5 && ntcCelsius(4057) < -50.5);
  assert.is(readAt(client, ADC.motorTemperature, 4057, 7)[0], INVALID);
});

test("4.2.10: from 26 to 30 °C, where the NTC's curve is nearly straight, the degree follows the nearest tenth", () => {
  const client = alive();
  for (let counts = 2612; counts <= 2751; counts++) {
    const deciC = Math.round(10 * ntcCelsius(counts));
    assert.is(readAt(client, ADC.motorTemperature, counts, 7)[0], 50 + Math.round(deciC / 10), `${counts} counts`);
  }
});

test("the fan runs when the motor's thermometer is open or shorted, but not for a motor at -54 °C", () => {
  assert.equal(
    [{ motorSensor: "open" }, { motorSensor: "shorted" }, { motorTemperature: -54 }].map((set) =>
      alive({ set }).board.pin("fan"),
    ),
    [true, true, false],
  );
});

test.run();
