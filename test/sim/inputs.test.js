import { test } from "uvu";
import * as assert from "uvu/assert";
import { openBoard } from "#host/files/open-board.js";

function input(value, name = "accX", readRecording = undefined) {
  const source = openBoard("mls160a", { set: { [name]: value }, readRecording }).input(name);
  return (ms) => source.at(ms * 1e6);
}

test("a waveform is the sum of its terms, clipped to the input's range", () => {
  assert.equal([0, 5, 10, 15].map(input("100 + sine(50Hz, 20) - sine(50, 1, 90)")), [99, 120, 101, 80]);
  assert.equal([5, 15].map(input("sine(50, 1e6)")), [32767, -32768]);
});

test("noise has the stated RMS and no bias, and does not depend on how often it is read", () => {
  const noise = input("noise(1000)");
  const values = Array.from({ length: 40_000 }, (_, i) => noise(i * 0.625));
  const mean = (numbers) => numbers.reduce((sum, value) => sum + value) / numbers.length;
  assert.ok(Math.abs(mean(values)) < 20 && Math.abs(Math.sqrt(mean(values.map((value) => value ** 2))) - 1000) < 20);
  assert.is(input("noise(1000)")(625), values[1000]);
});

test("a recording plays by its times or at a given rate, and loops", () => {
  const read = () => ({ values: [1, 2, 3], timesS: [7, 7.01, 7.02] });
  assert.equal([0, 9.9, 10, 29, 30].map(input("csv(a.csv, x)", "accX", read)), [1, 1, 2, 3, 1]);
  assert.equal([0, 1, 2, 3].map(input('10 - csv("a, (b).csv", x, 1000)', "accX", read)), [9, 8, 7, 9]);
  assert.throws(() => input("csv(a.csv, x)", "accX", () => ({ values: [1] })), /no time column/);
});

test("a wrong name or value is refused with what would be right", () => {
  const cases = [
    ["acx", 1, /unknown input or setting "acx"; did you mean "accX"\?/],
    ["constructor", 1, /unknown input or setting/],
    ["accX", 40000, /accX: 40000 is outside -32768 to 32767 counts/],
    ["accX", "1.5", /not a whole number/],
    ["accX", "", /not a number or a waveform/],
    ["temperature", "21,5", /not a number or a waveform/],
    ["accX", "sin(50, 1)", /did you mean "sine"/],
    ["accX", "sine(50)", /write sine\(HZ, PEAK\)/],
    ["imu", "dead", /choose from ok, silent/],
    ["key", "", /it must have 1 to 128/],
  ];
  for (const [name, value, message] of cases) assert.throws(() => input(value, name), message);
  assert.throws(() => openBoard("siot-node", { set: { id: "a.b" } }), /id: the text must not have "\." in it/);
});

test.run();
