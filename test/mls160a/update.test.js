import { test } from "uvu";
import * as assert from "uvu/assert";
import { packImage } from "#host/devices/mls160a/peer/image.js";
import { readFirmware } from "#host/files/boards.js";
import { toHex } from "#host/lib/bytes.js";
import { bench } from "../support/board.js";
import { FLAWS, flaw } from "../support/spies.js";
import { fromWat } from "../support/wasm.js";
import { imageOf, watched } from "./rig.js";
import {
  configuration,
  FIRST_REQUEST,
  hmacDatagram,
  hmacOf,
  page,
  request,
  STOP_BURST,
  sealed,
  sendPages,
  slotBytes,
} from "./support.js";

const IMAGE = imageOf(1500);
const pageAt = (offset, slot = 1) => page(slot, offset, IMAGE.subarray(offset, offset + 128));

function afterFirstPage(options) {
  const rig = bench("mls160a", options);
  rig.exchange("55");
  assert.is(rig.exchange(pageAt(4), 60), request(1, 132));
  return rig;
}

test("an image of any length up to a full slot is written whole, and the other slot is asked for next", () => {
  for (const length of [1025, 1028, 1029, 1155, 1156, 2048, 2049, 0x77ff, 0x7800]) {
    const rig = bench("mls160a");
    const image = imageOf(length);
    assert.is(sendPages(rig, image), "56");
    assert.is(rig.exchange(hmacDatagram(image)), "59");
    assert.is(slotBytes(rig.board, 1, 0x7800), toHex(image).padEnd(2 * 0x7800, "f"), `${length} bytes`);
    assert.is(rig.exchange("55"), request(0, 4));
  }
});

test("an image one byte larger than its slot gets N, and the board is IDLE", () => {
  const rig = bench("mls160a");
  assert.is(sendPages(rig, Uint8Array.of(...imageOf(0x7800), 0)), "4e");
  assert.is(rig.exchange("55"), FIRST_REQUEST);
});

test("a shorter image leaves nothing of the longer one that was in the slot", () => {
  const rig = bench("mls160a");
  sendPages(rig, imageOf(9000));
  sendPages(rig, imageOf(2048));
  assert.is(rig.exchange(hmacDatagram(imageOf(2048)), 300), "59");
  assert.is(slotBytes(rig.board, 1, 9000), toHex(imageOf(2048)).padEnd(18000, "f"));
});

test("a WebAssembly payload is what runs afterwards", async () => {
  const greeter = await fromWat(`(module (import "hal" "uartWrite" (func $write (param i32 i32)))
    (import "hal" "pinWrite" (func $pin (param i32 i32))) (memory (export "memory") 1) (data (i32.const 0) "hi")
    (func (export "onStart") (call $pin (i32.const 1) (i32.const 1)) (call $write (i32.const 0) (i32.const 2))))`);
  const rig = bench("mls160a");
  const { image } = packImage(greeter.bytes, 1, 2);
  sendPages(rig, image);
  assert.is(rig.exchange(hmacDatagram(image)), "596869");
});

test("the HMAC covers what is in flash, not what was received", () => {
  const rig = bench("mls160a");
  sendPages(rig, IMAGE);
  rig.board.flash.bytes[0x8800 + 1100] ^= 0x10;
  assert.is(rig.exchange(hmacDatagram(IMAGE)), "4e");
  assert.is(slotBytes(rig.board, 1, 4), "ffffffff");
});

test("an HMAC that is wrong in any one of its 32 bytes gets N", () => {
  const rig = bench("mls160a");
  for (let at = 0; at < 32; at++) {
    sendPages(rig, IMAGE);
    const wrong = hmacOf(IMAGE).map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte));
    assert.is(rig.exchange(sealed(`48${toHex(wrong)}`)), "4e", `byte ${at}`);
  }
});

test("no handler of an update holds the processor for more than one erase and one chunk", () => {
  const rig = bench("mls160a");
  sendPages(rig, imageOf(0x7800));
  let longestNs = 0;
  rig.board.flash.changed.on(() => {
    longestNs = Math.max(longestNs, rig.board.nowNs - rig.board.clock.nowNs);
  });
  sendPages(rig, IMAGE);
  assert.is(rig.exchange(hmacDatagram(IMAGE), 1000), "59");
  assert.is(Math.round(longestNs / 1e6), 30);
});

test("the key is the board's setting, also when it is longer than a hash block", () => {
  for (const key of ["geheim ü", "k".repeat(128)]) {
    const rig = bench("mls160a", { set: { key } });
    sendPages(rig, IMAGE);
    assert.is(rig.exchange(hmacDatagram(IMAGE)), "4e");
    sendPages(rig, IMAGE);
    assert.is(rig.exchange(hmacDatagram(IMAGE, key)), "59");
  }
});

test("on a board whose setting can be longer, the key is its first 128 bytes", () => {
  const rig = bench("mls160a");
  rig.board.mcu.settings.set(0, { text: Buffer.from("k".repeat(129)) });
  sendPages(rig, IMAGE);
  assert.is(rig.exchange(hmacDatagram(IMAGE, "k".repeat(128))), "59");
});

test("a page with a wrong slot, offset, length or identifier, or a cut one, brings the same request again", () => {
  const tooLong = page(1, 132, new Uint8Array(129));
  const shortened = `${pageAt(132).slice(0, 12)}40${pageAt(132).slice(14)}`;
  const bad = [
    pageAt(132, 0),
    pageAt(4),
    pageAt(260),
    tooLong,
    shortened,
    `51${pageAt(132).slice(2)}`,
    pageAt(132).slice(0, 60),
    hmacDatagram(IMAGE),
  ];
  const { board, exchange } = afterFirstPage();
  for (const datagram of bad) assert.is(exchange(datagram, 200), request(1, 132), datagram.slice(0, 16));
  assert.is(exchange(pageAt(132)), request(1, 260));
  assert.is(board.line.collisions, 0);
});

test("a damaged HMAC datagram or a repeated last page brings V again", () => {
  const rig = bench("mls160a");
  sendPages(rig, IMAGE);
  assert.is(rig.exchange(`48${"00".repeat(33)}`), "56");
  assert.is(rig.exchange(pageAt(1412)), "56");
  assert.is(rig.exchange(hmacDatagram(IMAGE)), "59");
});

test("a stop ends an update while the HMAC is awaited, and a burst of them ends it inside a cut page", () => {
  const atHmac = bench("mls160a");
  sendPages(atHmac, IMAGE);
  const inPage = afterFirstPage();
  inPage.send(pageAt(132).slice(0, 10));
  for (const [rig, stop] of [
    [atHmac, "5a"],
    [inPage, STOP_BURST],
  ]) {
    rig.exchange(stop, 100);
    assert.match(rig.exchange(configuration(1, 100)), /^4d/);
  }
});

test("an update whose station has left is given up after 5 s, across the timer's wrap", () => {
  const patient = afterFirstPage({ timerStartUs: 2 ** 32 - 1e6 });
  patient.wait(4900);
  assert.is(patient.exchange(pageAt(132)), request(1, 260));
  patient.wait(5000);
  assert.match(patient.exchange(configuration(1, 100)), /^4d/);
});

test("a stray start byte costs neither the fallback image nor the next configuration", () => {
  const rig = bench("mls160a", { set: { accX: 1 } });
  sendPages(rig, IMAGE);
  rig.exchange(hmacDatagram(IMAGE), 200);
  const before = toHex(rig.board.flash.bytes);
  rig.exchange("55");
  assert.is(rig.exchange(configuration(1, 10)), sealed("4d0100"));
  assert.is(toHex(rig.board.flash.bytes), before);
});

test("a failure of any one flash operation gets N and leaves the running image to boot", () => {
  for (let failAt = 1; ; failAt++) {
    const rig = bench("mls160a", { seed: failAt });
    rig.board.flash.setFaults({ failAt });
    const reply = sendPages(rig, IMAGE);
    const verdict = reply === "56" ? rig.exchange(hmacDatagram(IMAGE)) : reply;
    if (rig.board.flash.operations < failAt) return assert.is(failAt, 14);
    assert.is(verdict, "4e");
    rig.board.reset();
    assert.is(rig.exchange("55"), FIRST_REQUEST);
  }
});

test("a magic that is whole although its write reported a failure does not let a refused image boot", () => {
  const rig = bench("mls160a");
  const { flash } = rig.board;
  sendPages(rig, IMAGE);
  const program = flash.program.bind(flash);
  flash.program = (offset, data) => program(offset, data) && offset !== 0x8800;
  assert.is(rig.exchange(hmacDatagram(IMAGE)), "4e");
  rig.board.reset();
  assert.is(rig.exchange("55"), FIRST_REQUEST);
});

test("the bootloader starts the code at 0x400 in the valid slot of the highest version, and in slot 0 on a tie", () => {
  const module = readFirmware("mls160a").bytes;
  const image = (slot, version) => packImage(module, slot, version).image;
  const changed = (bytes, at) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte));
  const cases = [
    [image(0, 5), image(1, 6), "slot1"],
    [image(0, 6), image(1, 5), "slot0"],
    [image(0, 5), image(1, 5), "slot0"],
    [image(0, 5), image(1, 0xffffffff), "slot1"],
    [[], image(1, 0), "slot1"],
    [image(0, 5), image(0, 6), "slot0"],
    [image(0, 5), changed(image(1, 6), 0), "slot0"],
    [image(0, 5), changed(image(1, 6), 15), "slot0"],
    [changed(image(0, 9), 5), image(1, 6), "slot1"],
  ];
  for (const [first, second, expected] of cases) {
    const flash = new Uint8Array(0x10000).fill(0xff);
    flash.set(first, 0x1000);
    flash.set(second, 0x8800);
    const address = { slot0: "0x08001400", slot1: "0x08008c00" }[expected];
    assert.is(
      bench("mls160a", { flash }).log[0],
      `boot: ${expected} at ${address}, a WebAssembly module of ${module.length} bytes`,
    );
  }
  assert.throws(() => bench("mls160a", { flash: new Uint8Array(0x10000) }), /found no image to boot/);
});

test("a packed header equals the real one of the notes", () => {
  assert.is(
    toHex(packImage(Uint8Array.of(1), 0, 0x5efc6cc5).image.subarray(0, 16)),
    "52494f54c56cfc5e001400086385855d",
  );
});

test("the bootloader passes over a header with another magic, although its checksum is right", () => {
  const flash = bench("mls160a").board.flash.bytes.slice();
  // Fletcher-32 does not see +1, -2, +1 in three words that follow each other.
  const header = imageOf(1100, 1, 0x70000005).slice();
  for (const [at, change] of [
    [0, 1],
    [2, -2],
    [4, 1],
  ])
    header[at] += change;
  flash.set(header, 0x8800);
  assert.match(bench("mls160a", { flash }).log[0], "boot: slot0");
});

test("over an older image, any one operation that reports a failure gets N, even if it was carried out", () => {
  const flash = bench("mls160a").board.flash.bytes.slice();
  flash.set(imageOf(3000, 1, 0), 0x8800);
  const image = imageOf(1101);
  for (let at = 1; ; at++) {
    const rig = bench("mls160a", { flash: flash.slice() });
    const hits = flaw(rig.board.flash, FLAWS.doneButReportedFailed, ({ number }) => number === at);
    const reply = sendPages(rig, image);
    const verdict = reply === "56" ? rig.exchange(hmacDatagram(image), 200) : reply;
    assert.is(verdict, hits.length > 0 ? "4e" : "59", `operation ${at}`);
    // The old magic, three erases, nine chunks, the last half-word and the new magic.
    if (hits.length === 0) return assert.is(at - 1, 15);
  }
});

test("a page that follows the last one is not added to the image", () => {
  const rig = bench("mls160a");
  sendPages(rig, IMAGE);
  assert.is(rig.exchange(page(1, IMAGE.length, [1, 2])), "56");
  assert.is(rig.exchange(hmacDatagram(IMAGE)), "59");
});

test("an early HMAC whose bytes read like the requested page is not taken for it", () => {
  const disguised = sealed(`48${page(1, 132, new Uint8Array(25)).slice(2, -2)}`);
  assert.is(afterFirstPage().exchange(disguised), request(1, 132));
});

test("an empty first page counts as a page: noise after it brings V again", () => {
  const { exchange } = bench("mls160a");
  assert.equal([exchange("55"), exchange(page(1, 4, [])), exchange("00")], [FIRST_REQUEST, "56", "56"]);
});

test("the patience of an update that was stopped does not run out in the measurement that follows", () => {
  const { exchange, wait } = afterFirstPage();
  exchange("5a");
  exchange(configuration(1, 1), 5500);
  exchange("5a");
  assert.is(wait(2000), "");
});

test("the verdict leaves 0.5 ms after the flash is done, and only Y is followed by a reboot", () => {
  // The magic is two half-words of 52.5 µs.
  for (const [key, verdict, delayUs, boots, next] of [
    ["another key", "4e", 500, 1, FIRST_REQUEST],
    [undefined, "59", 605, 2, request(0, 4)],
  ]) {
    const rig = watched();
    sendPages(rig, IMAGE);
    assert.is(rig.exchange(hmacDatagram(IMAGE, key)), verdict);
    assert.is(Math.round(rig.datagrams.at(-1).us - Math.floor(rig.heardUs())), delayUs);
    assert.is(rig.log.length, boots);
    assert.is(rig.exchange("55"), next);
  }
});

test.run();
