import { test } from "uvu";
import * as assert from "uvu/assert";
import { seal } from "#host/devices/profibus/peer/telegram.js";
import { toHex } from "#host/lib/bytes.js";
import { ANSWERS, CHANNEL, call, establish, listening, masterAt, opened, parameters } from "./scripted-module.js";

const PORT_QUESTION = ["RFC_PORTNEG_IND", CHANNEL];
const PARAMETER_QUESTION = ["RFC_PARNEG_IND", parameters()];
const data = (payloadLength, credits = 0) => [
  "RFC_DATA_IND",
  { ...CHANNEL, credits, payloadLength },
  Array(payloadLength).fill(1),
];

/** Gives the stream 260 more bytes, and returns the frames that have gone since the last call. */
function framesOf(module) {
  module.segment.play(seal([0x68, 243, 243, 0x68, ...Array(243).fill(1)]));
  module.wait(200);
  return module.frames.splice(0);
}

const largestOf = (frames) => Math.max(...frames.map(({ data }) => data.length));
const namesOf = (frames) => frames.map(({ name }) => name);

/** Has the firmware fill its window with four refusals that do not arrive. */
function fillWindow(module) {
  module.takesPackets = false;
  for (let i = 0; i < 4; i++) module.tell(...call());
}

test("the master's frames keep to the smaller of the multiplexer's size and the channel's", () => {
  for (const [ofMux, ofChannel] of [
    [50, 60],
    [60, 50],
  ]) {
    const module = masterAt("RFC_START_REQ");
    module.answer({ maxFrameSize: ofMux });
    assert.is(module.fieldsOf("RFC_PARNEG_REQ").maxFrameSize, ofMux);
    module.answer({ maxFrameSize: ofChannel });
    module.reach("RFC_CONTROL_REQ").answer();
    assert.is(largestOf(framesOf(module)), 50);
  }
});

test("frames have at most 127 bytes, though the module and the peer would take more", () => {
  const module = masterAt("RFC_START_REQ");
  module.answer({ maxFrameSize: 1000 });
  assert.is(module.fieldsOf("RFC_PARNEG_REQ").maxFrameSize, 127);
  module.answer({ maxFrameSize: 1000 });
  module.reach("RFC_CONTROL_REQ").answer();
  assert.is(largestOf(framesOf(module)), 127);
});

test("the listener's frames keep to the multiplexer's size when the caller negotiates nothing", () => {
  const module = listening();
  module.tell(...call());
  module.tell("RFC_STARTCMP_IND", { muxId: 2, maxFrameSize: 40 });
  establish(module);
  assert.is(largestOf(framesOf(module)), 40);
});

test("exactly as many frames go as the peer has given credits", () => {
  const module = opened({ maxFrameSize: 23, initialCredits: 2 });
  assert.equal(namesOf(framesOf(module)), Array(2).fill("RFC_DATA_REQ"));
  module.tell(...data(0, 3));
  assert.equal(namesOf(framesOf(module)), Array(3).fill("RFC_DATA_REQ"));
});

test("without credits, seven frames go unconfirmed, and only a confirmation lets another go", () => {
  const module = opened({ maxFrameSize: 23, creditFlowCtrl: 0, initialCredits: 2 });
  assert.equal(namesOf(framesOf(module)), Array(7).fill("RFC_DATAWRITE_REQ"));
  module.tell(...data(1, 3));
  module.tell("RFC_DATAWRITE_CFM", CHANNEL);
  assert.equal(
    framesOf(module).map(({ fields }) => fields.credits),
    [0],
  );
});

test("each frame with data earns the peer one credit, once, and an empty frame none", () => {
  const module = opened({ maxFrameSize: 23, initialCredits: 0 });
  for (const bytes of [1, 0, 2, 1]) module.tell(...data(bytes));
  module.tell(...data(0, 2));
  assert.equal(
    framesOf(module).map(({ fields }) => fields.credits),
    [3, 0],
  );
});

test("a frame grants at most 255 credits, as its field on the air has one byte", () => {
  const module = opened({ initialCredits: 0 });
  for (let i = 0; i < 256; i++) assert.ok(module.offer(data(1), 5));
  module.tell(...data(0, 1));
  assert.is(module.frames[0].fields.credits, 255);
});

test("a caller that negotiates nothing inherits neither the credits of the one before, nor those owed to it", () => {
  const module = listening();
  module.tell(...call());
  module.tell("RFC_PARNEG_IND", parameters({ initialCredits: 0 }));
  establish(module);
  module.tell(...data(1));
  module.tell("RFC_CLOSE_IND", { muxId: 2 });
  module.tell(...call());
  module.tell("RFC_STARTCMP_IND", { muxId: 2, maxFrameSize: 23 });
  establish(module);
  assert.equal(
    framesOf(module).map(({ name, fields }) => [name, fields.credits]),
    Array(7).fill(["RFC_DATAWRITE_REQ", 0]),
  );
});

test("once the channel is established, a new negotiation is answered with the parameters in force", () => {
  const module = opened({ maxFrameSize: 100 });
  module.tell("RFC_PARNEG_IND", parameters({ maxFrameSize: 30, creditFlowCtrl: 0 }));
  assert.equal(module.fieldsOf("RFC_PARNEG_RES"), parameters({ maxFrameSize: 100 }));
});

test("signals that come early let no data go before the channel is established, and need not come again", () => {
  const module = masterAt("RFC_ESTABLISH_REQ");
  module.tell(...ANSWERS.RFC_CONTROL_REQ);
  assert.equal(framesOf(module), []);
  assert.equal(module.answer(), ["RFC_CONTROL_REQ"]);
  assert.ok(framesOf(module).length > 0);
});

test("each connection starts with a flag and a status", () => {
  const module = opened();
  module.tell("RFC_CLOSE_IND", { muxId: 2 });
  module.next();
  module.frames.length = 0;
  module.reach("RFC_CONTROL_REQ").answer();
  assert.is(toHex(framesOf(module)[0].data.subarray(0, 7)), "7e8050414d4f4e");
});

test("the release of another channel on the same multiplexer is ignored", () => {
  const module = opened();
  assert.equal(module.tell("RFC_RELEASE_IND", { ...CHANNEL, serverChan: 6 }), []);
  assert.equal(module.tell("RFC_RELEASE_IND", CHANNEL), ["RFC_CLOSE_REQ"]);
});

test("behind a full window, packets are taken while up to 40 bytes of answers wait, and none of those is lost", () => {
  const module = opened({ initialCredits: 0 });
  fillWindow(module);
  // With their headers, the two kinds of answer take 26 and 14 bytes.
  const questions = [PORT_QUESTION, PARAMETER_QUESTION, PORT_QUESTION, PARAMETER_QUESTION];
  assert.equal(
    questions.map((question) => module.offer(question)),
    [true, true, true, false],
  );
  module.takesPackets = true;
  assert.equal(module.wait(300), [
    ...Array(4).fill("RFC_START_RES"),
    "RFC_PORTNEG_RES",
    "RFC_PARNEG_RES",
    "RFC_PORTNEG_RES",
  ]);
});

test("behind a full window, a packet is left for its resend once 42 bytes of answers wait", () => {
  const module = opened({ initialCredits: 0 });
  fillWindow(module);
  assert.equal(
    Array.from({ length: 4 }, () => module.offer(PARAMETER_QUESTION)),
    [true, true, true, false],
  );
});

test("a request of an odd length keeps its last byte when another is queued behind it", () => {
  const module = masterAt("DM_HCI_INQUIRY_CANCEL");
  fillWindow(module);
  module.tell(...ANSWERS.DM_HCI_INQUIRY_CANCEL);
  module.tell(...call());
  module.takesPackets = true;
  assert.equal(module.wait(300).slice(4), ["SDC_SERVICE_SEARCH_REQ", "RFC_START_RES"]);
  assert.is(toHex(module.requests.at(-2).data), "3503191101");
});

test("answers that still wait when the module resets are dropped", () => {
  const module = opened({ initialCredits: 0 });
  fillWindow(module);
  module.tell(...PORT_QUESTION);
  module.takesPackets = true;
  assert.equal(module.reset(), ["sync", "RFC_REGISTER_REQ"]);
});

test.run();
