import { test } from "uvu";
import * as assert from "uvu/assert";
import { readStoredFile } from "#host/devices/siot/parts/inspect.js";
import { encodeFileBlock } from "#host/devices/siot/peer/blocks.js";
import { encodePacket, stuff } from "#host/devices/siot/peer/framing.js";
import { concat } from "#host/lib/bytes.js";
import { Random } from "#host/lib/random.js";
import { FLAWS, flaw } from "../support/spies.js";
import { FILE_AREA, hostRig, point, powerCycle, rawRig, START_NS, stored } from "./support.js";

const MAX_FILE_BYTES = 28_636;
const randomFile = (length, seed = 1) => new Random(seed).bytes(length);
const fileOf = (rig) => readStoredFile(rig.board.flash.bytes);

function assertSends(rig, name, data) {
  rig.run(rig.host.sendFile(name, data));
  assert.equal(fileOf(rig), { name, data }, `seed ${rig.board.seed}`);
}

function blockSender(rig) {
  return (...block) => {
    const sent = rig.sendBlock(...block);
    return rig.acked(100).includes(sent);
  };
}

for (const mode of ["spec", "real"]) {
  test(`${mode} host: files of every awkward size arrive, and progress ends at the total`, () => {
    const rig = hostRig({ mode });
    for (const length of [0, 1, 399, 400, 0, 401, 1024, MAX_FILE_BYTES])
      assertSends(rig, "größe.bin", randomFile(length));
    const progress = [];
    rig.run(rig.host.sendFile("a", randomFile(900), (sent, total) => progress.push(`${sent}/${total}`)));
    assert.equal([...new Set(progress)], ["400/900", "800/900", "900/900"]);
    powerCycle(rig.board);
    assert.equal([stored(rig.board, "fileName"), stored(rig.board, "fileSize")], ["a", 900]);
  });

  test(`${mode} host: a file that is too large fails with the reason, and the last one stays`, () => {
    const rig = hostRig({ mode });
    assertSends(rig, "old", randomFile(500));
    assert.throws(() => rig.run(rig.host.sendFile("big", randomFile(MAX_FILE_BYTES + 1))), /file too large: big/);
    assert.equal([fileOf(rig).name, stored(rig.board, "fault.file")], ["old", 1]);
    assertSends(rig, "new", randomFile(500, 2));
  });
}

test("a file arrives through 10 % loss each way", () => {
  for (let seed = 1; seed <= 10; seed++) {
    const rig = hostRig({}, { seed });
    rig.loseAtRandom(0.1);
    assertSends(rig, "f", randomFile(12_000, seed));
  }
});

test("a file goes on after the cable was out for 5 s", () => {
  const rig = hostRig();
  const { clock, line } = rig.board;
  for (const [cut, atS] of [
    [true, 0.2],
    [false, 5.2],
  ])
    clock.alarm(() => Object.assign(line.faults, { cut })).after(atS * 1e9);
  assertSends(rig, "f", randomFile(12_000));
});

test("the real host, which never resends, is not stalled by lost acknowledgements or by its own reader", () => {
  for (let seed = 1; seed <= 6; seed++) {
    const rig = hostRig({ mode: "real", readMs: 16, syncParent: seed % 2 === 0 }, { seed, set: { demand: 3 } });
    rig.host.write({ type: "sampleRate" }, 500);
    rig.loseAtRandom(0.1, "device");
    assertSends(rig, "f", randomFile(12_000, seed));
  }
});

test("the real host's dropped zeros, and its sequence number 0, do not stall a file", () => {
  const rig = hostRig({ mode: "real" });
  for (let i = 0; i < 245; i++) rig.host.write({ type: "n" }, i);
  rig.wait(2000);
  // The index ends in a zero, so each block starts with a run of exactly 254 bytes.
  assertSends(
    rig,
    "f",
    Uint8Array.from({ length: 8000 }, (_, i) => (i % 400 === 254 ? 0 : 0x5a)),
  );
  rig.wait(100);
  assert.equal([stored(rig.board, "fault.repaired"), stored(rig.board, "download")], [20, undefined]);
});

test("acknowledgements are repeated for a real host that follows one which needed no repeats", () => {
  const rig = rawRig();
  const repeats = (type) => {
    rig.connect(START_NS, type);
    blockSender(rig)(0, [1]);
    return rig.acked(1000).length;
  };
  assert.equal(["currentTime", "timeSync"].map(repeats), [0, 3]);
});

/** The frame of a block 0, stuffed by the real host's encoder. */
function realFrame(data, sequence) {
  const payload = encodeFileBlock({ name: "f", index: 0, data });
  return stuff(encodePacket({ sequence, subject: "file", payload }), true);
}

/** Data whose packet ends with a full run and then a zero, the high byte of its CRC. */
function endingInZero(length, sequence) {
  const data = new Uint8Array(length).fill(0x5a);
  if (length > 253) data[length - 254] = 0;
  const endsSo = (frame) => frame.at(-2) === 1 && frame.at(-257) === 0xff;
  for (let i = 0; !endsSo(realFrame(data, sequence)); i++) data.set([1 + (i % 255), 1 + Math.floor(i / 255)]);
  return data;
}

for (const length of [253, 400]) {
  test(`a last zero that the real host drops, which the CRC cannot see, never costs a file of ${length} bytes one`, () => {
    // That host's first block has the number 2.
    const data = endingInZero(length, 2);
    const rig = hostRig({ mode: "real" });
    assert.throws(() => rig.run(rig.host.sendFile("f", data)), /unsure length, send again: f/);
    assert.equal([fileOf(rig), stored(rig.board, "fault.file")], [undefined, 1]);
    assertSends(rig, "f", data);

    const afterReset = rawRig();
    afterReset.board.link.write(realFrame(data, 2));
    assert.equal([afterReset.acked(2000), blockSender(afterReset)(-1), fileOf(afterReset)], [[], false, undefined]);
  });
}

for (const start of ["", `${"a".repeat(146)}\0`]) {
  const data = Uint8Array.from(Buffer.from(start + "b".repeat(252)));
  test(`${data.length} bytes from an encoder that closes a full run are stored whole once repeated, or not at all`, () => {
    const frame = concat(realFrame(data, 7).subarray(0, -1), [1, 0]);
    assert.is(frame.at(-257), 0xff);
    for (const [time, tries, isStored] of [
      [undefined, 1, false],
      [undefined, 2, true],
      ["currentTime", 2, true],
      ["timeSync", 2, false],
    ]) {
      const rig = rawRig();
      if (time) rig.connect(START_NS, time);
      for (let i = 0; i < tries; i++) {
        rig.board.link.write(frame);
        rig.wait(300);
      }
      assert.equal([blockSender(rig)(-1), fileOf(rig)?.data], [isStored, isStored ? data : undefined]);
    }
  });
}

test("a sound encoder's file whose packet ends with a full run and a zero arrives whole", () => {
  // After the time, the first block has the number 2.
  assertSends(hostRig(), "f", endingInZero(253, 2));
});

test("a block or an end block that comes twice is acknowledged and not written again, even after a reset", () => {
  const rig = rawRig();
  const block = blockSender(rig);
  assert.ok(block(0, [1]) && block(1, [2, 3]) && block(1, [2, 3]) && block(-1, [], "f", 77) && block(-1, [], "f", 77));
  rig.board.reset();
  assert.ok(block(-1, [], "f", 77));
  assert.equal(fileOf(rig), { name: "f", data: Uint8Array.of(1, 2, 3) });
});

test("an end block with data, or the repeated end of a file without a name, does not replace it by an empty one", () => {
  const rig = rawRig();
  const block = blockSender(rig);
  assert.ok(block(0, [1], "") && block(-1, [], "", 77) && block(-1, [], "", 77));
  assert.not(block(-1, [2], "g"));
  assert.equal(fileOf(rig), { name: "", data: Uint8Array.of(1) });
});

test("after a missing block, another name or a reset, the rest is refused and no file is stored", () => {
  const mishaps = [(block) => block(2, [3]), (block) => block(1, [2], "g"), (_, board) => board.reset()];
  for (const mishap of mishaps) {
    const rig = rawRig();
    const block = blockSender(rig);
    assert.ok(block(0, [1, 2]));
    assert.not(mishap(block, rig.board));
    assert.not(block(-1));
    assert.is(fileOf(rig), undefined);
  }
});

test("a transfer that stops is given up after 30 s, with a log", () => {
  const rig = rawRig();
  rig.connect();
  blockSender(rig)(0, [1]);
  assert.equal([rig.logs(29_000), rig.logs(2000)], [[], ["file timed out: f"]]);
});

test("a power cut or a failure at any flash operation leaves the old file or the new one, as the host is told", () => {
  const [old, fresh] = [randomFile(1501, 2), randomFile(1301, 3)];
  const base = hostRig();
  for (const data of [randomFile(2500), old]) assertSends(base, "f", data);
  for (let at = 1, isHit = true; isHit; at++) {
    for (const faults of [{ cutAt: at }, { cutAt: at, cutInside: true }, { failAt: at }]) {
      const rig = hostRig({}, { flash: Uint8Array.from(base.board.flash.bytes), seed: at });
      rig.board.flash.setFaults(faults);
      rig.board.logged.on(() => rig.board.clock.alarm(() => rig.board.powerOn()).after(1e8));
      let failure;
      try {
        rig.run(rig.host.sendFile("f", fresh));
      } catch (error) {
        failure = error;
      }
      isHit = rig.board.flash.operations >= at;
      assert.ok(!failure || failure.name === "FerruleError", failure?.message);
      assert.equal(fileOf(rig).data, failure ? old : fresh, JSON.stringify(faults));
    }
  }
});

test("only the end block with the stored file's name and number, outside a transfer, is taken for its repeat", () => {
  const rig = rawRig();
  const block = blockSender(rig);
  assert.ok(block(-1, [], "", 0));
  assert.equal(fileOf(rig), { name: "", data: new Uint8Array() });
  for (const [name, data] of [
    ["f", [1]],
    ["f", [2]],
    ["g", []],
  ]) {
    assert.ok((data.length === 0 || block(0, data, name, 77)) && block(-1, [], name, 77));
    assert.equal(fileOf(rig), { name, data: Uint8Array.from(data) });
  }
});

test("with both banks whole, a reset leaves no transfer broken: an empty file is taken at once", () => {
  const rig = rawRig();
  const block = blockSender(rig);
  assert.ok(block(-1, [], "a") && block(-1, [], "b"));
  rig.board.reset();
  assert.ok(block(-1, [], "c"));
});

test("the last acknowledgement is repeated five times; then the transfer is over, and takes no further block", () => {
  const rig = rawRig();
  const block = blockSender(rig);
  assert.ok(block(0, [1]) && block(-1, [], "f", 77));
  assert.equal(rig.acked(5000), [77, 77, 77, 77, 77]);
  assert.not(stored(rig.board, "fault.file"));
  assert.not(block(1, [2]));
  assert.equal(fileOf(rig).data, Uint8Array.of(1));
});

test("a broken transfer repeats no acknowledgement, and each name that is refused is logged once", () => {
  const rig = rawRig();
  rig.acks = ({ points }) => points.length > 0;
  rig.sendPoints([point("timeSync")]);
  rig.wait(500);
  assert.ok(blockSender(rig)(0, [1]));
  for (const name of "ffgg") rig.sendBlock(5, [1], name);
  const packets = rig.wait(2000).filter(({ subject }) => subject === "ack" || subject === "log");
  assert.equal(
    packets.map(({ payload }) => String(Buffer.from(payload))),
    ["file block out of turn: f", "file block out of turn: g"],
  );
});

test("a name that is not UTF-8 is refused, and logged in printable ASCII", () => {
  const rig = rawRig();
  rig.connect();
  rig.send("file", encodeFileBlock({ name: "\x1f ~\x7f!", index: 0, data: [1] }).with(4, 0xff));
  assert.equal(rig.logs(200), ["file name not UTF-8: ? ~??"]);
});

test("the block that fills a bank may be repeated, and one byte more is not acknowledged", () => {
  const rig = rawRig();
  const block = blockSender(rig);
  const count = Math.ceil(MAX_FILE_BYTES / 400);
  const sendPiece = (i) => block(i, new Uint8Array(Math.min(400, MAX_FILE_BYTES - 400 * i)));
  for (let i = 0; i < count; i++) assert.ok(sendPiece(i));
  assert.equal([sendPiece(count - 1), block(count, [1])], [true, false]);
});

test("a block of unsure length is doubted afresh in each transfer", () => {
  const rig = rawRig();
  for (let transfer = 0; transfer < 2; transfer++) {
    rig.board.link.write(realFrame(endingInZero(253, 2), 2));
    assert.equal([rig.acked(200), blockSender(rig)(-1, [], "f", 9)], [[], false]);
  }
});

/** A node whose next file must wait for an erase, and so for a quiet line. */
const usedRig = () => rawRig({ flash: new Uint8Array(0x10000).fill(0xff).fill(0, FILE_AREA, FILE_AREA + 1) });

test("while an erase waits, 1024 bytes are held; a block beyond them is not acknowledged until it comes again", () => {
  const rig = usedRig();
  const data = randomFile(1025);
  const pieces = [data.subarray(0, 400), data.subarray(400, 800), data.subarray(800, 1024), data.subarray(1024)];
  const sent = pieces.map((piece, i) => rig.sendBlock(i, piece));
  assert.equal(rig.acked(300), sent.slice(0, 3));
  assert.ok(blockSender(rig)(3, pieces[3]) && blockSender(rig)(-1));
  assert.equal(fileOf(rig).data, data);
});

test("blocks that come while a file is being finished are ignored", () => {
  const rig = usedRig();
  for (const [index, data] of [
    [0, [1]],
    [-1, []],
    [-1, []],
    [0, [2]],
  ])
    rig.sendBlock(index, data);
  rig.wait(300);
  assert.equal(fileOf(rig)?.data, Uint8Array.of(1));
});

test("an operation that fails is logged once and is the last; only the stamp's format word is judged by reading it", () => {
  // An erase, the content, the label, and the stamp's three words.
  for (let at = 1; at <= 6; at++) {
    for (const how of [FLAWS.refused, FLAWS.doneButReportedFailed]) {
      const rig = usedRig();
      rig.connect();
      const hits = flaw(rig.board.flash, how, ({ number }) => number >= at);
      rig.sendBlock(0, [1, 2]);
      rig.sendBlock(-1);
      const isStored = at === 6 && how !== FLAWS.refused;
      assert.equal(
        [rig.logs(500), hits.length],
        [[isStored ? "file stored: f" : "flash failed: f"], 1],
        `${how.name} at ${at}`,
      );
    }
  }
});

test.run();
