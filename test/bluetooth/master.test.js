import { test } from "uvu";
import * as assert from "uvu/assert";
import { pack } from "#host/devices/bluetooth/peer/packing.js";
import { toHex } from "#host/lib/bytes.js";
import { ANSWERS, attribute, CHANNEL, call, found, LAPTOP, masterAt, opened } from "./scripted-module.js";

const INQUIRY_AFTER_PAUSE = ["DM_HCI_INQUIRY", 1];
const NO_SERIAL_PORT = ["SDC_SERVICE_SEARCH_CFM", { response: 0x11 }];

/** Lets the inquiry find these devices, and returns the one that the master tries, in vain. */
function triedOf(module, ...addresses) {
  if (module.tell(...found(...addresses)).length === 0) return undefined;
  module.reach("SDC_SERVICE_SEARCH_REQ").tell(...NO_SERIAL_PORT);
  assert.equal(module.next(), INQUIRY_AFTER_PAUSE);
  return module.fieldsOf("SDC_SERVICE_SEARCH_REQ").addr;
}

test("each of the master's requests has CSR's values, and zero in every other field", () => {
  const phandle = 0x8000;
  const nonZero = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== 0));
  const [, ...requests] = masterAt("RFC_CONTROL_REQ").requests;
  assert.equal(
    requests.map(({ name, fields, data }) => [name, nonZero(fields), toHex(data)]),
    [
      ["RFC_REGISTER_REQ", { phandle }, ""],
      ["RFC_INIT_REQ", { phandle, psmLocal: 3 }, ""],
      ["DM_AM_REGISTER_REQ", { phandle }, ""],
      ["DM_HCI_READ_BD_ADDR", {}, ""],
      ["DM_HCI_INQUIRY", { lap: 0x9e8b33, inquiryLength: 4 }, ""],
      ["DM_HCI_INQUIRY_CANCEL", {}, ""],
      ["SDC_SERVICE_SEARCH_REQ", { phandle, addr: LAPTOP, sizeSearchPattern: 5, maxNumRecs: 1 }, "3503191101"],
      [
        "SDC_SERVICE_ATTRIBUTE_REQ",
        { phandle, addr: LAPTOP, recordHandle: 0x10004, sizeAttrList: 5, maxNumAttr: 96 },
        "3503090004",
      ],
      [
        "RFC_START_REQ",
        { addr: LAPTOP, psmRemote: 3, portSpeed: 0xff, maxFrameSize: 127, respondPhandle: phandle },
        "",
      ],
      ["RFC_PARNEG_REQ", { ...CHANNEL, remServerChan: 1, maxFrameSize: 127, creditFlowCtrl: 1, initialCredits: 7 }, ""],
      ["RFC_ESTABLISH_REQ", { ...CHANNEL, remServerChan: 1 }, ""],
      ["RFC_CONTROL_REQ", { ...CHANNEL, modemSignal: 3 }, ""],
    ],
  );
});

test("eight devices are remembered as tried, and a ninth takes the place of the first", () => {
  const module = masterAt("DM_HCI_INQUIRY");
  const crowd = [1, 2, 3, 4, 5, 6, 7, 8].map((n) => LAPTOP + n);
  for (const [i, address] of crowd.entries()) assert.is(triedOf(module, ...crowd.slice(0, i + 1).slice(-5)), address);
  for (const address of crowd) assert.is(triedOf(module, address), undefined);
  assert.is(triedOf(module, LAPTOP), LAPTOP);
  assert.is(triedOf(module, LAPTOP, crowd[7], crowd[1], crowd[0]), crowd[0]);
});

test("a device is tried again after an inquiry that found no other, and after a reset of the module", () => {
  const module = masterAt("DM_HCI_INQUIRY");
  assert.equal([triedOf(module, LAPTOP), triedOf(module, LAPTOP)], [LAPTOP, undefined]);
  module.tell("DM_HCI_INQUIRY_COMPLETE");
  assert.equal(module.next(), INQUIRY_AFTER_PAUSE);
  assert.is(triedOf(module, LAPTOP), LAPTOP);
  module.reset();
  assert.is(triedOf(module.reach("DM_HCI_INQUIRY"), LAPTOP), LAPTOP);
});

test("an inquiry result that counts more records than it holds is ignored", () => {
  const module = masterAt("DM_HCI_INQUIRY");
  const [name, , record] = found(LAPTOP);
  assert.equal(module.tell(name, { numResponses: 2 }, record), []);
  assert.equal(
    module.tell(name, { numResponses: 1 }, record.slice(13)),
    [],
    "25 bytes hold no record behind 6 of fields",
  );
  assert.equal(module.answer(), ["DM_HCI_INQUIRY_CANCEL"]);
});

test("an inquiry's record is read if it ends within 136 bytes of its packet, and not if it ends later", () => {
  const [name, fields, record] = found(LAPTOP);
  const answerTo = (bytes) => {
    const pointers = Array(bytes - pack(name, fields, record).payload.length).fill(0);
    return masterAt("DM_HCI_INQUIRY").tell(name, fields, [...pointers, ...record]);
  };
  assert.equal([answerTo(136), answerTo(137)], [["DM_HCI_INQUIRY_CANCEL"], []]);
});

test("a search that fails, or gives no whole record handle, leads to the next inquiry", () => {
  // The packet has 30 bytes, of which 24 are fields.
  for (const fields of [{ response: 0x12 }, { sizeRecList: 3 }, { sizeRecList: 7 }]) {
    const module = masterAt("SDC_SERVICE_SEARCH_REQ");
    assert.equal([module.answer(fields), module.next()], [[], INQUIRY_AFTER_PAUSE], JSON.stringify(fields));
  }
});

test("an attribute that is refused, names no channel or is longer than its packet leads to the next inquiry", () => {
  for (const answer of [
    attribute("19 0003 08 01", { response: 0x10 }),
    attribute("35 03 19 0100"),
    attribute("19 0003 08 01".repeat(20), { sizeAttrList: 0xffff }),
  ]) {
    const module = masterAt("SDC_SERVICE_ATTRIBUTE_REQ");
    assert.equal([module.tell(...answer), module.next()], [[], INQUIRY_AFTER_PAUSE], JSON.stringify(answer[1]));
  }
});

test("an attribute is read from a packet of up to 136 bytes, and not from a longer one", () => {
  const answerTo = (bytes) =>
    masterAt("SDC_SERVICE_ATTRIBUTE_REQ").tell(...attribute("1900030801".padEnd(2 * (bytes - 24), "0")));
  assert.equal([answerTo(136), answerTo(137)], [["RFC_START_REQ"], []]);
});

test("at each step, the answers to all other steps are ignored", () => {
  const module = masterAt("RFC_REGISTER_REQ");
  const others = Object.entries(ANSWERS).filter(([request]) => request !== "RFC_CONTROL_REQ");
  for (let steps = 0; steps < 12; steps++) {
    const { name } = module.requests.at(-1);
    for (const [request, answer] of others) {
      if (request !== name) assert.equal(module.tell(...answer), [], `${answer[0]} after ${name}`);
    }
    assert.is(module.answer().length, name === "RFC_CONTROL_REQ" ? 0 : 1, name);
  }
  assert.ok(module.frames.length > 0);
});

test("a failed start leaves no multiplexer to close, unless the module says that one is open already", () => {
  const refused = masterAt("RFC_START_REQ");
  assert.equal([refused.answer({ resultCode: 0x06 }), refused.next()], [[], INQUIRY_AFTER_PAUSE]);
  const open = masterAt("RFC_START_REQ");
  assert.equal([open.answer({ resultCode: 0x29 }), open.next()], [["RFC_CLOSE_REQ"], INQUIRY_AFTER_PAUSE]);
  assert.equal(open.fieldsOf("RFC_CLOSE_REQ"), { muxId: 2 });
});

test("when the peer refuses the channel, the multiplexer is closed, and only once", () => {
  const module = masterAt("RFC_ESTABLISH_REQ");
  assert.equal(module.answer({ resultCode: 0x11 }), ["RFC_CLOSE_REQ"]);
  assert.equal(module.tell("RFC_RELEASE_IND", CHANNEL), []);
});

test("after a lost link the master tries its laptop first, and inquires only if that fails", () => {
  const module = opened();
  assert.equal(module.tell("RFC_CLOSE_IND", { muxId: 2, reasonCode: 9 }), []);
  assert.equal(module.next(), ["SDC_SERVICE_SEARCH_REQ", 1]);
  assert.is(module.fieldsOf("SDC_SERVICE_SEARCH_REQ").addr, LAPTOP);
  module.tell(...NO_SERIAL_PORT);
  assert.equal(module.next(), INQUIRY_AFTER_PAUSE);
});

test("the invalid multiplexer FF is not taken for the master's own while it has none", () => {
  const module = masterAt("DM_HCI_INQUIRY");
  module.tell("RFC_CLOSE_IND", { muxId: 0xff });
  assert.equal(module.answer(), ["DM_HCI_INQUIRY_CANCEL"]);
});

test("the master refuses a call, even in its pause", () => {
  const module = masterAt("DM_HCI_INQUIRY");
  module.tell("DM_HCI_INQUIRY_COMPLETE");
  module.tell(...call());
  assert.is(module.fieldsOf("RFC_START_RES").accept, 0);
  assert.is(module.next()[0], "DM_HCI_INQUIRY");
});

test("a record handle may begin right behind the fields", () => {
  assert.equal(masterAt("SDC_SERVICE_SEARCH_REQ").answer({ sizeRecList: 6 }), ["SDC_SERVICE_ATTRIBUTE_REQ"]);
});

test("an attribute that would begin in the fields of its primitive leads to the next inquiry", () => {
  const read = masterAt("SDC_SERVICE_ATTRIBUTE_REQ");
  const { sizeAttrList } = ANSWERS.SDC_SERVICE_ATTRIBUTE_REQ[1];
  assert.equal([read.answer({ sizeAttrList: sizeAttrList + 3 }), read.next()], [[], INQUIRY_AFTER_PAUSE]);
});

test.run();
