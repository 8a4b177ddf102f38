/** What the tools do about native code, and about images that would cost a real sensor. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { packImage, readSlots } from "#host/devices/mls160a/peer/image.js";
import { Mls160aStation } from "#host/devices/mls160a/peer/station.js";
import { runTask } from "#host/sim/task.js";
import { bench } from "../support/board.js";
import { ferrule, jsonLines, runBoard, scratch } from "../support/cli.js";
import { hmacOf } from "./support.js";

const STARTS = [0x08001400, 0x08008c00];
const NEW = "1800000000";

function code({ stack = 0x20000400, entry = STARTS[1] + 0x101, bytes = 600 } = {}) {
  const binary = Buffer.alloc(bytes, 0x42);
  binary.writeUInt32LE(stack, 0);
  binary.writeUInt32LE(entry, 4);
  return binary;
}

function saved(name, bytes, folder = scratch()) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

function pack(verb, bytes, ...flags) {
  const out = scratch();
  const run = ferrule(["mls160a", verb, saved("app.bin", bytes), "--out", out, "--version", NEW, ...flags]);
  const names = readdirSync(out).filter((name) => name.endsWith(".bin"));
  return { ...run, out, names, images: names.map((name) => readFileSync(join(out, name))) };
}

/** Both slots' images of one binary, as release 0.1 packed it. */
function packedForBoth(binary) {
  const folder = scratch();
  return [0, 1].map((slot) => {
    const { image, hmac } = packImage(binary, slot, Number(NEW));
    saved(`app-slot${slot}.${NEW}.riot.bin.hash`, hmac, folder);
    return saved(`app-slot${slot}.${NEW}.riot.bin`, image, folder);
  });
}

test("native code is packed only for the slot that it is linked for", () => {
  for (const [slot, start] of STARTS.entries()) {
    assert.equal(pack("pack", code({ entry: start + 0x101 })).names, [`app-slot${slot}.${NEW}.riot.bin`]);
  }
});

test("code that would crash in either slot is refused with its cause, unless forced", () => {
  for (const [fields, cause] of [
    [{ entry: 0x08000101 }, "its entry, 0x08000101, is not in its code"],
    [{ entry: STARTS[0] + 601 }, "its entry, 0x08001659, is not in its code"],
    [{ entry: STARTS[0] + 0x100 }, "is even"],
    [{ stack: 0x20010000 }, "its stack pointer, 0x20010000"],
    [{ stack: 0xffffffff }, "its stack pointer, 0xffffffff"],
  ]) {
    const { status, stderr, names } = pack("pack", code(fields));
    assert.equal([status, names], [1, []]);
    assert.match(stderr, cause);
  }
  assert.is(pack("pack", code({ entry: 0x08000101 }), "--force").names.length, 2);
});

test("a size whose end the maker's updater loses is padded, and a version that it would not start is warned of", () => {
  assert.equal(
    [516, 517].map((bytes) => pack("pack", code({ bytes })).images[0].length),
    [1544, 1541],
  );
  assert.match(pack("pack", code(), "--version", "1593601221").stderr, "not above the maker's 1593601221");
  assert.not.match(pack("pack", code(), "--version", "1593601222").stderr, "not above");
});

test("update never sends the twin that is linked for the other slot", () => {
  const [wrong, right] = packedForBoth(code());
  const flash = join(scratch(), "flash.bin");
  const update = (path) => ferrule(["mls160a", "update", path, "--flash", flash]);
  assert.is(update(wrong).status, 0, "the device asks for slot 1, whose image is right");
  const before = readFileSync(flash);
  for (const path of [wrong, right]) {
    const { status, stderr } = update(path);
    assert.is(status, 1);
    assert.match(stderr, "its entry, 0x08008d01, is not in its code, which slot 0 runs from 0x08001400");
  }
  assert.ok(before.equals(readFileSync(flash)));
});

test("nor does the library", () => {
  const { board } = bench("mls160a");
  const images = [0, 1].map((slot) => packImage(code({ entry: STARTS[0] + 1 }), slot, 2));
  assert.throws(() => runTask(board.clock, new Mls160aStation(board.link).update({ images })), /slot 1.*its entry/);
  assert.is(board.flash.operations, 0);
});

test("over a port, a module is sent with a warning; and a low version is told by who answers", async () => {
  const running = await runBoard(["mls160a", "--tcp", "0"]);
  const port = `tcp:${/:(\d+)/.exec(running.stderr.split("ready")[1])[1]}`;
  const update = (...args) => ferrule(["mls160a", "update", pack("pack", ...args).out, "--port", port]);
  const module = update(readFileSync(new URL("../../dist/firmware/mls160a.wasm", import.meta.url)));
  assert.equal([module.status, module.stdout], [0, "update accepted into slot 1\n"]);
  assert.match(module.stderr, /warning: the image holds a WebAssembly module.*\n(.*\n)*the new image answered/);
  const low = update(code({ entry: STARTS[0] + 1 }), "--version", "2");
  assert.is(low.status, 1);
  assert.match(low.stderr, /not above the maker's(.*\n)+.*the previous image answered/);
  running.child.kill();
});

/** As the maker's: slot 0 padded with zeros, and 1 KiB of zeros for the header of slot 1. */
function shortDump() {
  const dump = Buffer.alloc(35_840);
  dump.set(code({ entry: 0x08000101 }));
  dump.set(packImage(code({ entry: STARTS[0] + 1 }), 0, 1593601221).image, 0x1000);
  return dump;
}

test("slots reads a dump that is shorter than the chip, and refuses what is no dump", () => {
  const { stdout } = ferrule(["mls160a", "slots", saved("dump.bin", shortDump()), "--json"]);
  assert.equal(
    jsonLines(stdout).map(({ version, boots }) => [version, boots]),
    [
      [1593601221, true],
      [null, false],
    ],
  );
  assert.throws(() => readSlots(packImage(code(), 1, 2).image), /is an update image/);
  assert.throws(() => readSlots(new Uint8Array(35_840)), /this has 35840/);
});

test("repack gives a dump's firmware a new header and HMAC, with the zeros that its data may end in", () => {
  const dump = shortDump();
  const { names, images, out } = pack("repack", dump);
  assert.equal(names, [`app-slot0.${NEW}.riot.bin`]);
  // A whole slot is what the maker's updater never finishes.
  assert.ok(images[0].subarray(0x400).equals(dump.subarray(0x1400, 0x8800 - 4)));
  assert.is(images[0].readUInt32LE(4), Number(NEW));
  assert.ok(readFileSync(join(out, `${names[0]}.hash`)).equals(hmacOf(images[0])));
  assert.match(pack("pack", dump).stderr, "is a flash dump");
  assert.match(pack("repack", dump, "--slot", "1").stderr, "its slot 1 holds no valid image");
});

test("repack takes an image too", () => {
  const [image] = pack("repack", packImage(code(), 1, 7).image).images;
  assert.ok(image.equals(packImage(code(), 1, Number(NEW)).image));
});

test("repack says so if an image or a dump ends with its header", () => {
  assert.match(pack("repack", packImage(code(), 1, 7).image.subarray(0, 0x400)).stderr, "ends within its header");
  assert.match(pack("repack", shortDump().subarray(0, 0x1400)).stderr, "its slot 0 holds a header and no code");
});

test.run();
