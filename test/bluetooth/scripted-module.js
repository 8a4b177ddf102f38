/** The monitor with a module that says only what a test tells it to, where the model would keep to the rules. */
import * as assert from "uvu/assert";
import { encodeFrame, frameReader, LINK_MESSAGES, linkMessageOf } from "#host/devices/bluetooth/peer/bcsp-frame.js";
import { pack, parseAddress, unpack } from "#host/devices/bluetooth/peer/packing.js";
import { segmentOf } from "#host/devices/profibus/parts/segment-part.js";
import { openBoard } from "#host/files/open-board.js";
import { fromHex } from "#host/lib/bytes.js";
import { changedBoard } from "./monitor.js";

export const LAPTOP = parseAddress("00:02:5B:01:23:45");
export const CHANNEL = { muxId: 2, serverChan: 5 };
/** Enough for any primitive and its answers to cross the UART. */
const TURN_MS = 25;

/** DM_HCI_INQUIRY_RESULT with a record for each address. */
export const found = (...addresses) => [
  "DM_HCI_INQUIRY_RESULT",
  { numResponses: addresses.length },
  addresses.flatMap((addr) => [...pack("RFC_START_REQ", { addr }).payload.subarray(2, 10), ...Array(12).fill(0)]),
];
export const attribute = (hex, fields) => [
  "SDC_SERVICE_ATTRIBUTE_CFM",
  { sizeAttrList: fromHex(hex).length, ...fields },
  fromHex(hex),
];
export const call = (fields) => ["RFC_START_IND", { addr: LAPTOP, muxId: 2, maxFrameSize: 127, ...fields }];
export const parameters = (fields) => ({
  ...CHANNEL,
  maxFrameSize: 127,
  creditFlowCtrl: 1,
  initialCredits: 7,
  ...fields,
});

/** What a willing module and laptop send after each request. */
export const ANSWERS = {
  RFC_REGISTER_REQ: ["RFC_REGISTER_CFM", { serverChan: 5, accept: 1 }],
  RFC_INIT_REQ: ["RFC_INIT_CFM"],
  DM_AM_REGISTER_REQ: ["DM_AM_REGISTER_CFM"],
  DM_HCI_READ_BD_ADDR: ["DM_HCI_READ_BD_ADDR_COMPLETE"],
  DM_HCI_INQUIRY: found(LAPTOP),
  DM_HCI_INQUIRY_CANCEL: ["DM_HCI_INQUIRY_CANCEL_COMPLETE"],
  SDC_SERVICE_SEARCH_REQ: ["SDC_SERVICE_SEARCH_CFM", { numRecs: 1, sizeRecList: 4 }, fromHex("00010004")],
  SDC_SERVICE_ATTRIBUTE_REQ: attribute("09 0004 35 0c 35 03 19 0100 35 05 19 0003 08 01"),
  RFC_START_REQ: ["RFC_START_CFM", { muxId: 2, maxFrameSize: 127 }],
  RFC_PARNEG_REQ: ["RFC_PARNEG_CFM", parameters()],
  RFC_ESTABLISH_REQ: ["RFC_ESTABLISH_CFM", CHANNEL],
  DM_HCI_WRITE_INQUIRYSCAN_ACTIVITY: ["DM_HCI_WRITE_INQUIRYSCAN_ACTIVITY_COMPLETE"],
  DM_HCI_WRITE_PAGESCAN_ACTIVITY: ["DM_HCI_WRITE_PAGESCAN_ACTIVITY_COMPLETE"],
  DM_HCI_WRITE_SCAN_ENABLE: ["DM_HCI_WRITE_SCAN_ENABLE_COMPLETE"],
  RFC_CONTROL_REQ: ["RFC_CONTROL_IND", { ...CHANNEL, modemSignal: 3 }],
};

let boardFile;

export class ScriptedModule {
  /** What the firmware has sent, but for data: primitives with their fields, and each sync by that name. */
  requests = [];
  /** The primitives that carried data. */
  frames = [];
  /** While false, the firmware's packets are as good as lost. */
  takesPackets = true;
  answersConf = true;
  #seq = 0;
  #expectedSeq = 0;
  #ack = 0;

  constructor(set = {}) {
    boardFile ??= changedBoard(({ parts, settings }) => {
      delete parts.bluetooth;
      settings.peer.max = 40;
    });
    this.board = openBoard(boardFile, { set: { load: 0, ...set } });
    this.segment = segmentOf(this.board);
    this.board.link.onByte(frameReader((frame) => this.#accept(frame)));
    this.board.powerOn();
    this.wait(TURN_MS);
  }

  /** Returns the names of the requests in this time. */
  wait(ms) {
    const first = this.requests.length;
    this.board.clock.advance(ms);
    return this.requests.slice(first).map(({ name }) => name);
  }

  /** Sends a primitive, and tells whether the firmware has acknowledged it after `ms`. If not, it counts as never sent. */
  offer([name, fields = {}, data], ms = TURN_MS) {
    const seq = this.#seq;
    this.#write({ isReliable: true, seq, ...pack(name, fields, data) });
    this.wait(ms);
    this.#seq = this.#ack;
    return this.#seq !== seq;
  }

  /** Sends a primitive, and returns the names of the requests that follow at once. */
  tell(...primitive) {
    const first = this.requests.length;
    assert.ok(this.offer(primitive), `${primitive[0]} is not acknowledged`);
    return this.requests.slice(first).map(({ name }) => name);
  }

  /** Gives the latest request its usual answer, but for these fields. */
  answer(changes) {
    const request = this.requests.at(-1).name;
    assert.ok(ANSWERS[request], `there is no answer to ${request}`);
    const [name, fields, data] = ANSWERS[request];
    return this.tell(name, { ...fields, ...changes }, data);
  }

  /** Answers each request until this one has come. */
  reach(name) {
    for (let turns = 0; this.requests.at(-1).name !== name; turns++) {
      assert.ok(turns < 20, `${name} does not come`);
      this.answer();
    }
    return this;
  }

  /** Waits for the next request, and returns its name with the seconds until it came, to a tenth. */
  next() {
    const [first, startMs] = [this.requests.length, this.board.clock.nowMs];
    for (let ms = 0; this.requests.length === first; ms += TURN_MS) {
      assert.ok(ms < 31_000, "no request comes");
      this.wait(TURN_MS);
    }
    const { name, ms } = this.requests[first];
    this.wait(TURN_MS);
    return [name, Math.round((ms - startMs) / 100) / 10];
  }

  /** The fields of the latest request of this name. */
  fieldsOf(name) {
    return this.requests.findLast((request) => request.name === name).fields;
  }

  reset() {
    this.#say("sync");
    return this.wait(TURN_MS);
  }

  #accept(frame) {
    assert.type(frame, "object", `a damaged frame: ${frame}`);
    const ms = this.board.clock.nowMs;
    const message = linkMessageOf(frame);
    this.#ack = frame.ack;
    if (message === "sync") {
      this.requests.push({ name: message, ms });
      this.#seq = this.#expectedSeq = 0;
      this.#say("sync-resp");
    } else if (message === "conf" && this.answersConf) {
      this.#say("conf-resp");
    } else if (frame.isReliable && this.takesPackets) {
      if (frame.seq === this.#expectedSeq) {
        this.#expectedSeq = (frame.seq + 1) % 8;
        const primitive = unpack(frame.channel, frame.payload);
        (primitive.name.includes("DATA") ? this.frames : this.requests).push({ ...primitive, ms });
      }
      this.#write({ channel: 0, payload: [] });
    }
  }

  #say(message) {
    this.#write({ channel: 1, payload: fromHex(LINK_MESSAGES[message]) });
  }

  #write(frame) {
    this.board.link.write(encodeFrame({ hasCrc: true, ack: this.#expectedSeq, seq: 0, ...frame }));
  }
}

/** A master that has just sent this request. */
export const masterAt = (request, set) => new ScriptedModule(set).reach(request);

/** A listener that waits for a call. */
export function listening(set) {
  const module = new ScriptedModule({ role: "listener", ...set }).reach("DM_HCI_WRITE_SCAN_ENABLE");
  assert.equal(module.answer(), []);
  return module;
}

/** A master whose channel has opened with these parameters. */
export function opened(fields) {
  const module = masterAt("RFC_PARNEG_REQ");
  module.answer(fields);
  assert.equal(module.reach("RFC_CONTROL_REQ").answer(), []);
  return module;
}

/** Opens the channel of a call that a listener has accepted. */
export function establish(module) {
  assert.equal(module.tell("RFC_ESTABLISH_IND", CHANNEL), ["RFC_ESTABLISH_RES", "RFC_CONTROL_REQ"]);
  assert.equal(module.answer(), []);
}
