import { test } from "uvu";
import * as assert from "uvu/assert";
import { CHANNEL, call, establish, listening, masterAt, opened, ScriptedModule } from "./scripted-module.js";

/** Lets so many calls stall, and returns what the firmware does about each. */
function stall(module, calls) {
  return Array.from({ length: calls }, () => {
    module.tell(...call());
    const [name, seconds] = module.next();
    assert.is(seconds, 10);
    if (name === "sync") module.reach("DM_HCI_WRITE_SCAN_ENABLE");
    return name;
  });
}

test("a module that refuses to register, or fails a command, is reset after 3 s", () => {
  for (const [request, refusal] of [
    ["RFC_REGISTER_REQ", { accept: 0 }],
    ["DM_HCI_READ_BD_ADDR", { status: 3 }],
  ]) {
    const module = masterAt(request);
    assert.equal([module.answer(refusal), module.next()], [[], ["sync", 3]], request);
  }
});

test("a module that is silent on a request which it answers by itself is reset after 3 s", () => {
  for (const [role, request] of [
    ["master", "RFC_INIT_REQ"],
    ["master", "DM_AM_REGISTER_REQ"],
    ["master", "DM_HCI_INQUIRY_CANCEL"],
    ["listener", "DM_HCI_WRITE_INQUIRYSCAN_ACTIVITY"],
    ["listener", "DM_HCI_WRITE_PAGESCAN_ACTIVITY"],
    ["listener", "DM_HCI_WRITE_SCAN_ENABLE"],
  ]) {
    assert.equal(new ScriptedModule({ role }).reach(request).next(), ["sync", 3], request);
  }
});

test("a module that is silent on a request which needs the radio is reset after 25 s", () => {
  for (const request of ["DM_HCI_INQUIRY", "SDC_SERVICE_SEARCH_REQ", "SDC_SERVICE_ATTRIBUTE_REQ", "RFC_START_REQ"]) {
    assert.equal(masterAt(request).next(), ["sync", 25], request);
  }
});

test("a peer that leaves PARNEG or ESTABLISH unanswered is closed after 10 s", () => {
  for (const request of ["RFC_PARNEG_REQ", "RFC_ESTABLISH_REQ"]) {
    assert.equal(masterAt(request).next(), ["RFC_CLOSE_REQ", 10], request);
  }
});

test("without the peer's signals the channel is released after 10 s, and closed 3 s later if that gets no answer", () => {
  const module = masterAt("RFC_CONTROL_REQ");
  assert.equal(module.next(), ["RFC_RELEASE_REQ", 10]);
  assert.is(module.next()[0], "RFC_CLOSE_REQ");
  const [release, close] = module.requests.slice(-2);
  assert.is(Math.round((close.ms - release.ms) / 10), 300);
});

test("a channel is released 25 s after its last frame", () => {
  const module = opened({ initialCredits: 3 });
  assert.is(module.next()[0], "RFC_RELEASE_REQ");
  assert.is(module.frames.length, 3);
  assert.is(Math.round((module.requests.at(-1).ms - module.frames[2].ms) / 100), 250);
});

test("a listener that nobody calls enables scans again after 30 s", () => {
  assert.equal(listening().next(), ["DM_HCI_WRITE_SCAN_ENABLE", 30]);
});

test("every third stalled call in a row resets the module", () => {
  const threeStalls = ["RFC_CLOSE_REQ", "RFC_CLOSE_REQ", "sync"];
  assert.equal(stall(listening(), 6), [...threeStalls, ...threeStalls]);
});

test("a channel that opens starts the count of stalled calls afresh", () => {
  const module = listening();
  stall(module, 1);
  module.tell(...call());
  establish(module);
  module.tell("RFC_RELEASE_IND", CHANNEL);
  assert.equal(stall(module, 3), ["RFC_CLOSE_REQ", "RFC_CLOSE_REQ", "sync"]);
});

test("while BCSP is down no step times out, however slowly the module comes back", () => {
  const module = masterAt("RFC_INIT_REQ");
  module.answersConf = false;
  assert.equal([module.reset(), module.wait(4000)], [["sync"], []]);
  module.answersConf = true;
  assert.equal(module.wait(300), ["RFC_REGISTER_REQ"]);
});

test.run();
