import { test } from "uvu";
import * as assert from "uvu/assert";
import { describe } from "#host/peers/profibus/dissect/dissector.js";
import { analyse } from "./support.js";

const STATUS = "100802495316";
const DIAG = "680b0b688288083e3c020500ff0a35d116";
const pairs = (hex, between = " ", before = "") =>
  hex
    .match(/../g)
    .map((pair) => before + pair)
    .join(between);
const kinds = ({ events, hex }) => events.map(({ kind }, i) => `${kind} ${hex[i]}`);

test("octets may be written in any usual way, after a label and before a comment", async () => {
  for (const line of [
    STATUS,
    pairs(STATUS).toUpperCase(),
    `{${pairs(STATUS, ", ", "0x")}},`,
    `b'${pairs(STATUS, "", "\\x")}'`,
    pairs(STATUS, ":"),
    pairs(STATUS, "-"),
    `"${pairs(STATUS, '";"')}";;`,
    `\x1b[0;32m${pairs(STATUS)}\x1b[0m`,
    "10,8,2,49,53,16",
    `PHY-serial: TX   ${pairs(STATUS)}`,
    `02 -> 08: ${pairs(STATUS)} # 2 asks 8`,
  ]) {
    assert.equal(kinds(await analyse(`# a log\n\n${line}\nRX e5\n`)), [`request ${STATUS}`, "reply e5"], line);
  }
});

test("a time stamp is taken from the start of a line", async () => {
  for (const [first, second, times] of [
    ["12.5", "12.75 s", [12.5, 12.75]],
    ["[  0.001000]", "1,250;", [0.001, 1.25]],
    ["23:59:59.900", "00:00:00.150 RX:", [0, 0.25]],
    ["2026-01-30 10:16:00,000", "2026-01-30 10:16:10,500", [0, 10.5]],
    ["", "", [Number.NaN, Number.NaN]],
  ]) {
    const { events, hex } = await analyse(`${first} ${pairs(STATUS)}\n${second} E5\n`);
    assert.equal([hex, events.map(({ telegram }) => telegram.time)], [[STATUS, "e5"], times], first);
  }
});

test("a line may hold several telegrams, and a telegram may run over several lines", async () => {
  const stream = [STATUS, "e5", "dc0102", DIAG, "e51426", STATUS];
  assert.equal((await analyse(pairs(stream.join("")))).hex, stream);
  const wrapped = await analyse(`${DIAG}${STATUS}`.replace(/.{16}/g, "$&\n"));
  assert.equal(
    [wrapped.hex, wrapped.events.map(({ telegram }) => telegram.line)],
    [
      [DIAG, STATUS],
      [1, 3],
    ],
  );
});

test("a damaged telegram is shown whole, with what is wrong, and does not cost the next", async () => {
  const lines = ["10 08 02 49 54 16", "68 05 05 68 88 e5", "68 05 06 68 88 82 6d 3c 3e f1 16", "10 0a 04 5d 3a 98"];
  const { events } = await analyse(lines.map((line) => `${line}\n${STATUS}\n`).join(""));
  assert.equal(
    events.map((event) => event.error ?? event.kind),
    [
      "wrong FCS, should be 53",
      "6 octets, where its header calls for 11",
      "broken SD2 header",
      "wrong CRC, should be 3a 97",
    ].flatMap((error) => [error, "request"]),
  );
  assert.is(describe(events[2]), "DAMAGED: 6 octets, where its header calls for 11; octets 68 05 05 68 88 e5");
});

test("lines of text are passed over and counted", async () => {
  const { hex, warnings } = await analyse(`Connected to 10 devices\n${STATUS}\nbad cable again\n`);
  assert.equal(hex, [STATUS]);
  assert.equal(warnings, ['file: passed over 2 lines of text, from line 1, "Connected to 10 devices"']);
});

test.run();
