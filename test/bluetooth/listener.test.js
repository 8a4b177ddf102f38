import { test } from "uvu";
import * as assert from "uvu/assert";
import { call, establish, LAPTOP, listening, ScriptedModule } from "./scripted-module.js";

const SLOT_MS = 0.625;

function accepts(module, fields) {
  assert.equal(module.tell(...call(fields)), ["RFC_START_RES"]);
  return module.fieldsOf("RFC_START_RES").accept === 1;
}

test("the listener scans for inquiries and for pages, each for 11.25 ms in every 1.28 s", () => {
  const module = listening();
  for (const request of ["DM_HCI_WRITE_INQUIRYSCAN_ACTIVITY", "DM_HCI_WRITE_PAGESCAN_ACTIVITY"]) {
    const { window, interval } = module.fieldsOf(request);
    assert.equal([window * SLOT_MS, interval * SLOT_MS], [11.25, 1280], request);
  }
  assert.is(module.fieldsOf("DM_HCI_WRITE_SCAN_ENABLE").scanEnable, 3);
});

test("the answer to a call names its multiplexer, no port speed, and a frame of at most 127 bytes", () => {
  const module = listening();
  const expected = { muxId: 2, accept: 1, portSpeed: 0xff, respondPhandle: 0x8000 };
  module.tell(...call({ maxFrameSize: 128 }));
  assert.equal(module.fieldsOf("RFC_START_RES"), { ...expected, maxFrameSize: 127 });
  module.tell(...call({ maxFrameSize: 126 }));
  assert.equal(module.fieldsOf("RFC_START_RES"), { ...expected, maxFrameSize: 126 });
});

test("a call is refused during the set-up, and taken as soon as scans are asked for", () => {
  const module = new ScriptedModule({ role: "listener" }).reach("DM_HCI_WRITE_PAGESCAN_ACTIVITY");
  assert.not(accepts(module));
  assert.equal(module.tell("DM_HCI_WRITE_PAGESCAN_ACTIVITY_COMPLETE"), ["DM_HCI_WRITE_SCAN_ENABLE"]);
  assert.ok(accepts(module));
});

test("a second caller is refused and does not disturb the first, and an open channel takes no call at all", () => {
  const module = listening();
  assert.equal([accepts(module), accepts(module, { muxId: 3 })], [true, false]);
  establish(module);
  assert.equal([accepts(module, { muxId: 3 }), accepts(module)], [false, false]);
});

test("a call whose multiplexer fails to start needs no close, and scans are enabled again after the pause", () => {
  const module = listening();
  module.tell(...call());
  assert.equal(module.tell("RFC_STARTCMP_IND", { muxId: 2, resultCode: 0x0f }), []);
  assert.equal(module.next(), ["DM_HCI_WRITE_SCAN_ENABLE", 1]);
});

test("a call is taken in the pause after another has ended", () => {
  const module = listening();
  module.tell(...call());
  module.tell("RFC_CLOSE_IND", { muxId: 2 });
  assert.ok(accepts(module, { muxId: 3 }));
});

test("a peer setting that is too short or too long for an address lets no caller in", () => {
  const admits = (peer) => accepts(listening({ peer }), { addr: LAPTOP });
  assert.equal(["0", "00:02:5B:01:23:4", "00:02:5B:01:23:45", "00:02:5B:01:23:456"].map(admits), [
    false,
    false,
    true,
    false,
  ]);
});

test("a peer setting is read in either case, and lets no caller in if a digit is not hex", () => {
  const admits = (peer, addr) => accepts(listening({ peer }), { addr });
  assert.ok(admits("af:AF:09:90:fa:FA", 0xafaf0990fafa));
  // Each with the device whose digit has the same low bits.
  for (const [peer, addr] of [
    ["%0:02:5B:01:23:45", 0x50025b012345],
    ["00:02:5B:01:23:4/", 0x00025b01234f],
    ["00:02:5B:01:23:0:", 0x00025b012313],
    ["00:02:5B:01:23:4@", 0x00025b012349],
    ["00:02:5B:01:23:0g", 0x00025b012310],
  ]) {
    assert.not(admits(peer, addr), peer);
  }
});

test.run();
