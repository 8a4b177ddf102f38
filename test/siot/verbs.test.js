import { test } from "uvu";
import * as assert from "uvu/assert";
import { parse, scenarioText } from "../scenario/toy.js";

test("a name that no packet holds, or a missing file, is found before a scenario runs", () => {
  for (const [step, message] of [
    ["do: set\nwith: { point: the-inlet-valve/open, value: 1 }", /"p.the-inlet-valve" has 17 bytes/],
    ["do: write\nwith: { point: the-inlet-valve/open, value: 1 }", /"p.the-inlet-valve" has 17 bytes/],
    ["do: sendFile\nwith: { name: a-very-long-name.bin, bytes: 1 }", /has 20 bytes/],
    ["do: sendFile\nwith: { name: a, file: gone.bin }", /cannot read .*gone.bin/],
  ]) {
    assert.throws(() => parse(scenarioText([step], "siot-node")), message, step);
  }
});

test.run();
