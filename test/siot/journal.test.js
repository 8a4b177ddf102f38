import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNodeStore } from "#host/devices/siot/parts/inspect.js";
import { concat, littleEndian, toHex } from "#host/lib/bytes.js";
import { FLAWS, flaw } from "../support/spies.js";
import { chatter, point, powerCycle, rawRig, stored } from "./support.js";

const BANK = 0x1000;
const text = (letters) => Buffer.from(letters);
const stamp = ({ format = "SIJ1", generation = 1, complement = ~generation } = {}) =>
  concat(text(format), littleEndian(generation, 4), littleEndian(complement, 4));

/** An entry for a point with the value 1 and the key "0". It takes 25 bytes and its strings, made even. */
function entry(type, { address = "", dataBytes = 0, flags = 0, tombstone = 0 } = {}) {
  const header = [
    ...Array(8).fill(0),
    0,
    0,
    0x80,
    0x3f,
    tombstone,
    0,
    0,
    0,
    flags,
    dataBytes ? 3 : 1,
    dataBytes,
    address.length,
    type.length,
    1,
  ];
  const record = [...header, ...text(`${address}${type}0${"d".repeat(dataBytes)}`)];
  if (record.length % 2) record.push(0);
  let crc = 0xffff;
  for (const byte of record) {
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ ((crc ^ (byte >> bit)) & 1 ? 0x8408 : 0);
  }
  return concat(record, littleEndian(crc & 0x7fff, 2));
}

/** With a stamp, these leave 26 bytes of a bank: room for one more point with a type of one letter. */
const NEARLY_FULL = [...Array(40).fill(entry("x", { dataBytes: 74 })), entry("x", { dataBytes: 32 })];

function flashOf(...pieces) {
  const flash = new Uint8Array(0x10000).fill(0xff);
  flash.set(concat(...pieces));
  return flash;
}

const typesIn = (flash) =>
  readNodeStore(rawRig({ flash }).board)
    .flatMap(({ type }) => (type.length === 1 ? [type] : []))
    .join("");

/** Saves the point "n" and restarts. Gives the bank that it was written to. */
function bankOfNextSave(flash) {
  const rig = rawRig({ flash });
  const banks = new Set();
  rig.board.flash.changed.on(({ offset }) => banks.add(Math.floor(offset / BANK)));
  rig.sendPoints([point("n", { value: 5 })]);
  rig.wait(300);
  powerCycle(rig.board);
  assert.is(stored(rig.board, "n"), 5);
  return [...banks].join();
}

test("a bank counts only with this format, and a generation that matches its complement", () => {
  const stamps = [{}, { format: "SIJ2" }, { complement: -1 }];
  assert.equal(
    stamps.map((fields) => typesIn(flashOf(stamp(fields), entry("a")))),
    ["a", "", ""],
  );
});

test("the replay takes the longest address and record, and ends at an entry beyond them or with flags", () => {
  for (const [fields, types] of [
    [{ address: "n".repeat(14) }, "abc"],
    [{ address: "n".repeat(15) }, "a"],
    [{ dataBytes: 158 }, "abc"],
    [{ dataBytes: 160 }, "a"],
    [{ flags: 4 }, "a"],
  ]) {
    assert.is(typesIn(flashOf(stamp(), entry("a"), entry("b", fields), entry("c"))), types, JSON.stringify(fields));
  }
});

test("an entry may end with its bank, but not reach into the next", () => {
  assert.is(concat(stamp(), ...NEARLY_FULL, entry("n")).length, BANK);
  assert.is(bankOfNextSave(flashOf(stamp(), ...NEARLY_FULL)), "0");
  assert.is(typesIn(flashOf(stamp(), ...NEARLY_FULL, entry("n", { dataBytes: 2 }))), "x");
});

test("after a restart the journal goes on in its bank, unless anything is written behind its last entry", () => {
  const end = concat(stamp(), entry("a")).length;
  assert.is(bankOfNextSave(flashOf(stamp(), entry("a"))), "0");
  for (const at of [end, end + 4, BANK - 1]) {
    const flash = flashOf(stamp(), entry("a"));
    flash[at] = 0x55;
    assert.is(bankOfNextSave(flash), "1", `a byte at ${at}`);
  }
});

test("a copy whose stamp cannot be written is reported", () => {
  const rig = rawRig();
  rig.connect();
  flaw(rig.board.flash, FLAWS.refused, ({ offset }) => offset % BANK === 0);
  rig.sendPoints([point("a")]);
  assert.equal(rig.logs(200), ["flash failed: points not saved"]);
});

test("points that are freed while a copy waits for its erase stay freed, and nothing outside the journal is touched", () => {
  const deleted = Array.from({ length: 14 }, (_, i) => entry(`gone${i}`, { dataBytes: 140, tombstone: 1 }));
  const flash = flashOf(stamp(), ...deleted).fill(0x55, BANK - 1);
  const rig = rawRig({ flash });
  const stop = chatter(rig.board);
  rig.sendPoints([point("a")]);
  rig.sendPoints([point("d", { text: "d".repeat(150) })]);
  rig.wait(200);
  stop();
  rig.wait(500);
  powerCycle(rig.board);
  assert.equal([stored(rig.board, "gone0"), stored(rig.board, "d")], [undefined, "d".repeat(150)]);
  assert.is(toHex(rig.board.flash.read(2 * BANK, 4)), "55555555");
});

test("a point that would end two bytes past the bank goes to the other one", () => {
  assert.is(bankOfNextSave(flashOf(stamp(), ...NEARLY_FULL.slice(0, -1), entry("x", { dataBytes: 34 }))), "1");
});

test("what the next bank holds does not close this one", () => {
  for (const dataBytes of [0, 2]) {
    const flash = flashOf(stamp(), entry("a", { dataBytes }));
    flash[BANK] = 0x55;
    assert.is(bankOfNextSave(flash), "0");
  }
});

test("the replay ends at an entry with a wrong checksum", () => {
  assert.is(typesIn(flashOf(stamp(), entry("a"), entry("b").with(0, 1), entry("c"))), "a");
});

test("the rest of an entry that failed is not written anywhere when the chip is tried again", () => {
  const rig = rawRig();
  const hits = flaw(rig.board.flash, FLAWS.refused, ({ number }) => number === 1);
  const first = rig.sendPoints([point("a", { value: 1 })]);
  assert.equal([rig.acked(100), hits.length], [[first], 1]);
  rig.wait(60_100);
  powerCycle(rig.board);
  assert.equal([stored(rig.board, "a"), toHex(rig.board.flash.read(2 * BANK, 4))], [1, "ffffffff"]);
});

test("an edge without a node, left in flash, does not delete the root node", () => {
  const filler = Array.from({ length: 13 }, (_, i) => entry(`f${i}`, { dataBytes: 150 }));
  const rig = rawRig({ flash: flashOf(stamp(), entry("tombstone", { address: ".x" }), ...filler) });
  rig.connect();
  rig.wait(500);
  rig.sendPoints([point("more", { text: "t".repeat(150) })]);
  assert.equal(rig.logs(200), ["store full: refused more"]);
});

test("a chip that has failed rests for 60 s", () => {
  const rig = rawRig();
  rig.board.flash.setFaults({ failRate: 1 });
  rig.sendPoints([point("a")]);
  rig.wait(50);
  rig.board.flash.setFaults({});
  rig.wait(59_900);
  assert.is(rig.board.flash.operations, 0);
  rig.wait(100);
  assert.ok(rig.board.flash.operations > 0);
});

test("a journal that holds more than the store is replayed to the store's last byte, and nothing is put behind it", () => {
  // With the 36 bytes of `nodeType`, these fill the 3072.
  const types = [..."ABCDEFGHIJKLMNOPQRSTUVW"];
  const entries = types.map((type) => entry(type, { dataBytes: 108 }));
  const rig = rawRig({ flash: flashOf(stamp(), ...entries, entry("z")) });
  assert.equal(
    readNodeStore(rig.board).map(({ type }) => type),
    ["nodeType", ...types],
  );
});

test.run();
