import { test } from "uvu";
import * as assert from "uvu/assert";
import { parse, run, scenarioText } from "../scenario/toy.js";
import { PPM } from "./chips.js";

test("a misspelt register or result is found before a scenario runs", () => {
  for (const step of [
    "do: read\nwith: { registers: [WAT_A] }",
    "do: report\nwith: { registers: [WAT_A] }",
    "do: write\nwith: { values: { WAT_A: 1 } }",
    "do: read\ngives: { WAT_A: 1 }",
    "do: report\ngives: { WAT_A: 1 }",
  ]) {
    assert.throws(() => parse(scenarioText([step], PPM)), /"WAT_A"; did you mean "WATT_A"/, step);
  }
});

test("another chip's registers, words without a name and the places of an unknown report are no mistakes", () => {
  const steps = [
    "do: read\nwith: { id: 2, registers: [Vrms] }\ngives: { Vrms: 120 }",
    'do: read\nwith: { registers: ["0xff"] }\ngives: { "0xFF": 0 }',
    "do: report\ngives: { word83: 0 }",
  ];
  assert.is(parse(scenarioText(steps, PPM)).steps.length, 3);
});

test("without an ID, a verb follows the chip to the address that it has saved", () => {
  const steps = ["do: write\nwith: { values: { DEVADDR: 5 } }", "do: save", "reset", "do: read"];
  assert.is(run([...steps, "do: scan\nwith: { lastId: 22 }\ngives: { ids: 21 }"], PPM).failure, undefined);
});

test.run();
