import * as assert from "uvu/assert";
import { encodeFrame } from "#host/devices/bluetooth/peer/bcsp-frame.js";
import { fromHex, toHex } from "#host/lib/bytes.js";
import { probe } from "../support/wasm.js";

export const [NONE, UP, DOWN, PACKET] = [0, 1, 2, 3];
export const SYNC = "c04041007edadcededa97ac0";
export const SYNC_RESP = "c04041007eacafefeebb84c0";
export const CONF = "c04041007eadefaceda1a6c0";
export const CONF_RESP = "c04041007edeadd0d08358c0";
export const ACKS = ["c0400000bf571ac0", "c0480000b75e8cc0", "c0500000af53d1c0"];
/** The size of the firmware's buffer for the UART. */
const PIECE_BYTES = 32;
/** More than a full window with every byte escaped. */
const MAX_ANSWER_BYTES = 2000;

export const reliable = (seq, ack, payload) =>
  toHex(encodeFrame({ isReliable: true, hasCrc: true, ack, seq, channel: 9, payload: fromHex(payload) }));
export const unreliable = (ack, channel, payload) =>
  toHex(encodeFrame({ isReliable: false, hasCrc: true, ack, seq: 0, channel, payload: fromHex(payload) }));

/** The firmware's link, on a UART that takes no time. Each function but `take` returns what the link sent in answer. */
export function firmwareLink() {
  let written = [];
  let isWriting = false;
  const timer = { id: undefined, nowUs: 0, waitsUs: [], isSet: false };
  const fw = probe("bcsp", {
    nowUs: () => timer.nowUs,
    timerStart(id, atUs) {
      timer.id = id;
      timer.waitsUs.push(atUs - timer.nowUs);
      timer.isSet = true;
    },
    timerStop(id) {
      if (id === timer.id) timer.isSet = false;
    },
    uartWrite(at, length) {
      assert.ok(length > 0 && length <= PIECE_BYTES, `a write of ${length} bytes`);
      written.push(...fw.bytes.subarray(at, at + length));
      isWriting = true;
    },
  });
  const events = [];
  const note = (event) => event === NONE || events.push(event);
  const take = (wire, hasRoom = true) => {
    for (const byte of fromHex(wire)) note(fw.onLinkByte(byte, hasRoom));
  };
  const answer = () => {
    for (fw.transmit(); isWriting; fw.transmit()) {
      assert.ok(written.length < MAX_ANSWER_BYTES, "the link does not stop sending");
      isWriting = false;
      fw.onLinkSent();
    }
    const hex = toHex(written);
    written = [];
    return hex;
  };
  return {
    fw,
    events,
    timer,
    start() {
      fw.startLink();
      return answer();
    },
    take,
    hear(wire, hasRoom) {
      take(wire, hasRoom);
      return answer();
    },
    expire() {
      note(fw.onLinkTimer());
      return answer();
    },
    send(channel, payload) {
      assert.ok(fw.canSend());
      fw.bytes.set(fromHex(payload), fw.nextPayload());
      fw.sendPacket(channel, payload.length / 2);
      return answer();
    },
  };
}

export function established() {
  const link = firmwareLink();
  assert.equal([link.start(), link.hear(SYNC_RESP), link.hear(CONF_RESP)], [SYNC, CONF, ""]);
  assert.equal(link.events.splice(0), [UP]);
  return link;
}
