import { test } from "uvu";
import * as assert from "uvu/assert";
import { readScenario, runScenarioFile } from "#host/scenario/file.js";
import { parse, save, saveBoard, scenarioText } from "./toy.js";

function refusal(action) {
  try {
    action();
  } catch (error) {
    assert.is(error.name, "UsageError", error.stack);
    return error.message;
  }
  return "accepted";
}

saveBoard("bare.json", { flash: undefined });
const toy = (...steps) => scenarioText(steps);
const sensor = (...steps) => scenarioText(steps, "mls160a");
const pair = (rest) => `boards:\n  left: { board: toy.json }\n  right: { board: mls160a }\n${rest}`;

const MISTAKES = [
  ["", /:1: a scenario is a map/],
  ["- wait: 1 s", /:1: a scenario is a map/],
  ["board: mls160a\nstpes: []", /:2: unknown key "stpes"; did you mean "steps"\?/],
  ["board: mls160a", /:1: "steps" is missing/],
  ["board: mls160a\nsteps: []", /:2: steps: the list is empty/],
  ["newWord: 1\nformat: 2", /:2: format: this release reads format 1/],
  ["board:\u00a0mls160a\nsteps: []", /:1: not valid YAML: this line has a no-break space/],
  ["```yaml\nboard: mls160a\n```", /:1: not valid YAML: remove the ``` lines/],
  ["board: [a\nsteps: 1", /:2: not valid YAML/],
  ["board: mls160a\nsteps:\n\t- reset", /:3: not valid YAML: Tabs/],
  [`${toy("reset")}---\n${toy("reset")}`, /:4: a second document/],
  [scenarioText(["reset"], "mls160"), /:1: unknown board "mls160"; did you mean "mls160a"\?/],
  [scenarioText(["reset"], "gone.json"), /:1: cannot read .*gone.json: no such file/],
  [scenarioText(["reset"], "mls160a\nfirmware: gone.wasm"), /:2: cannot read .*gone.wasm/],
  [scenarioText(["reset"], "mls160a\nflash: toy.wasm"), /:2: the flash contents have \d+ bytes/],
  [
    scenarioText(["reset"], "mls160a\nset:\n  accX: 1\n  acY: 2"),
    /:4: unknown input or setting "acY"; did you mean "accY"/,
  ],
  [toy("reset", "sned: 01"), /:4: unknown step "sned"; did you mean "send"\?/],
  [toy("within: 1 s\nexpcet: 01"), /:3: unknown step "expcet"; did you mean "expect"\?/],
  [toy("rest"), /:3: unknown step "rest"; did you mean "reset"\?/],
  [toy("wait:1s"), /:3: write "wait: " and then its value/],
  [toy("expect: 01\nwithn: 1 s"), /:4: unknown key "withn"; did you mean "within"\?/],
  [toy("send: 01\nexpect: 01"), /:4: send and expect are two steps; is a "-" missing\?/],
  [toy("send: 01\nsend: 02"), /:4: "send" is given twice/],
  [toy("wait: 100"), /:3: wait: give a time with its unit/],
  [toy("wait: 1,5 s"), /:3: wait: give a time with its unit/],
  [toy("wait: 169 h"), /:3: wait: give 168 h or less/],
  [toy("send: 01 2"), /:3: "2" is not hex/],
  [toy("send: hello"), /:3: "hello" is not hex/],
  [toy("send:"), /:3: send: give hex such as/],
  [toy("send: [1, 2]"), /:3: send: give hex such as/],
  [toy('send: ""'), /:3: give at least one byte/],
  [toy("send: { txt: a }"), /:3: unknown key "txt"; did you mean "text"\?/],
  [toy("send: 01 ??"), /:3: \?\? can be expected, but not sent/],
  [toy("send: !!binary AQ=="), /:3: not valid YAML: Unresolved tag/],
  [toy("expect: {}"), /:3: expect: give either text or oneOf/],
  [toy("send: 01\nchecksum: true"), /:3: the board toy names no protocol, so it has no checksum/],
  [sensor("send: 01\nchecksum: yes"), /:4: checksum: give true or false/],
  [sensor("expect: 01 ??\nchecksum: true"), /:3: \?\? has no checksum/],
  [toy("expectPin:\n  lamb: high"), /:4: unknown pin "lamb"; did you mean "lamp"\?/],
  [toy("expectPin: { lamp: hihg }"), /:3: lamp: unknown value "hihg"; did you mean "high"\?/],
  [toy("expectPin: {}"), /:3: expectPin: name at least one/],
  [toy("power: of"), /:3: power: unknown value "of"; did you mean "off"\?/],
  [sensor("set:\n  accX: 1\n  temperature: 200"), /:5: temperature: 200 is outside -40 to 85/],
  [toy("fault: { los: 1 }"), /:3: unknown key "los"; did you mean "loss"\?/],
  [toy("fault: { loss: 5 }"), /:3: loss: a probability from 0 to 1/],
  [toy("fault: { powerCutAt: 1, powerCutInside: 2 }"), /:3: give powerCutAt or powerCutInside, not both/],
  [scenarioText(["fault: { flashFailAt: 1 }"], "bare.json"), /:3: toy has no flash/],
  [sensor("do: updat"), /:3: unknown verb "updat"; did you mean "update"\?/],
  [sensor("do: update\nwith: { version: 2, payload: gone.wasm }\nfails: true"), /:3: cannot read .*gone.wasm/],
  [sensor("do: stream\nwith: { channels: [accX], rate: 9000, samples: 1 }"), /:3: a rate of 9000 Hz is not possible/],
  [sensor("do: update"), /:3: "version" is missing/],
  [sensor("do: update\nwith:\n  verison: 2"), /:5: unknown key "verison"; did you mean "version"\?/],
  [
    sensor("do: stream\nwith:\n  rate: 1\n  samples: 1\n  channels:\n    - acX"),
    /:8: channels: .* did you mean "accX"/,
  ],
  [sensor("do: slots\ngives:\n  verison: 2"), /:5: unknown result "verison"; did you mean "version"\?/],
  [sensor("do: slots\ngives: { slot: { mni: 1 } }"), /:4: unknown key "mni"; did you mean "min"\?/],
  [sensor("do: slots\ngives: { slot: {} }"), /:4: give a value, or min/],
  [sensor("do: slots\ngives: { slot: { min: 2, max: 1 } }"), /:4: min is above max/],
  [sensor("do: slots\nexpect: { slot: 1 }"), /:4: .* a verb's result goes under "gives"/],
  [sensor("do: slots\nfails: true\ngives: { slot: 1 }"), /:3: a verb that fails gives nothing/],
  [toy("repeat: 2\nsteps:\n  - wiat: 1 s"), /:5: unknown step "wiat"/],
  [toy("repeat: 2\nsteps:\n  - { sweepPowerCuts: [reset], outcome: [reset] }"), /:5: a sweep cannot stand inside/],
  [toy("sweepPowerCuts: [reset]"), /:3: "outcome" is missing/],
  [pair("steps:\n  - send: 01\n    board: rigth"), /:6: unknown board "rigth"; did you mean "right"\?/],
  [pair("lines:\n  - [left, rihgt]\nsteps: [reset]"), /:5: unknown board "rihgt"/],
  [pair("lines:\n  - [left]\n  - [left]\nsteps: [reset]"), /:6: left has one UART/],
  [pair("lines: [[left, right]]\nsteps: [reset]"), /:4: left and right differ in duplex/],
  [toy("set: { __proto__: 1 }"), /:3: this cannot be a key/],
  [toy("do: constructor").replace("toy.json", "mls160a"), /:3: unknown verb "constructor"/],
];

test("each mistake is reported with its line, and the nearest valid word", () => {
  for (const [text, pattern] of MISTAKES) {
    const message = refusal(() => parse(text));
    assert.match(message, pattern, `${message}, for:\n${text}`);
    assert.match(message, /^s\.yaml:\d+: (?!s\.yaml)[^\n]+$/);
  }
});

test("nesting, aliases and repeats are refused beyond their limits", () => {
  const bomb = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${`*a${i}, `.repeat(9)}]`).join("\n");
  const tower = Array.from({ length: 40 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}]`).join("\n");
  const cases = [
    ["[".repeat(500_000), /nested deeper than 32/],
    ["- ".repeat(500_000), /nested deeper than 32/],
    [Array.from({ length: 100 }, (_, i) => `${" ".repeat(i)}a:`).join("\n"), /nested deeper than 32/],
    [`a0: &a0 x\n${tower}`, /nested deeper than 32/],
    [`a0: &a0 x\n${bomb}`, /:7: more than 200000 values/],
    [`a: &a ${"0".repeat(100_000)}\nb: [${"*a, ".repeat(50)}]`, /:2: more than .* characters/],
    ["steps: &a [*a]", /no anchor &a ends before this alias/],
    [toy("repeat: 1001\nsteps: [{ repeat: 1000, steps: [reset] }]"), /:4: more than 1000000 steps/],
    [
      `steps: [reset]\nboards: {${Array.from({ length: 65 }, (_, i) => `b${i}: {board: x}`)}}`,
      /:2: boards: name 1 to 64/,
    ],
  ];
  for (const [text, pattern] of cases) {
    assert.match(
      refusal(() => parse(text)),
      pattern,
    );
  }
  assert.throws(() => readScenario(save("big.yaml", "#".repeat(2 ** 20 + 1))), /a scenario has at most 1048576/);
  assert.ok(refusal(() => parse(toy(`${"x".repeat(900)}: 1`))).length < 450);
});

test("a scenario of ten thousand steps, or with steps ten deep, is within the limits", () => {
  assert.is(parse(toy(...new Array(10_000).fill("send: 01 02 03"))).steps.length, 10_000);
  assert.is(parse(toy(`${"{ repeat: 2, steps: [".repeat(10)}reset${"] }".repeat(10)}`)).steps.length, 1);
});

test("a file as Windows or an editor saves it reads like a clean one", () => {
  const text = toy("send: { text: é }", "wait: 500 µs", "expect: c3 a9");
  const crlf = text.replaceAll("\n", "\r\n");
  const forms = [
    `\ufeff${crlf}`,
    Buffer.from(`\ufeff${crlf}`, "utf16le"),
    Buffer.concat([Buffer.from("# 25 °C\r\n", "latin1"), Buffer.from(crlf)]),
    `%YAML 1.1\n---\n${text}  - power: off\n...\n`,
    `---\n${text}---\n`,
    JSON.stringify({ board: "toy.json", steps: [{ send: "c3a9" }, { expect: { text: "é" } }] }, null, "\t"),
  ];
  for (const form of forms) assert.is(runScenarioFile(save("form.yaml", form)).failure, undefined);
  const legacy = save("legacy.yaml", Buffer.from(text, "latin1"));
  assert.throws(() => readScenario(legacy), /legacy.yaml:3: this text is not UTF-8/);
});

test.run();
