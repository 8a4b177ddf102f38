import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeFrame, encodeFrame, frameReader, linkMessageOf } from "#host/devices/bluetooth/peer/bcsp-frame.js";
import { BcspLink } from "#host/devices/bluetooth/peer/bcsp-link.js";
import { fromHex, toHex } from "#host/lib/bytes.js";
import { Random } from "#host/lib/random.js";
import { Clock } from "#host/sim/clock.js";
import { sharedJson, withShared } from "../support/shared.js";
import {
  ACKS,
  CONF,
  CONF_RESP,
  DOWN,
  established,
  firmwareLink,
  PACKET,
  reliable,
  SYNC,
  SYNC_RESP,
  UP,
  unreliable,
} from "./link.js";

const vectors = () => sharedJson("bluetooth/bcsp-vectors.json");
const sessionsOf = (all) => [...all.external_sessions, ...all.hciattach_pty_runs.runs];
const validFrames = (all) => [
  ...all.external_frames,
  ...all.derived_bluestack_frames.frames,
  ...sessionsOf(all).flatMap((session) => session.events),
];
const inside = (wire) => fromHex(wire).subarray(1, -1);
const decodes = (fw, wire) => Array.from(fromHex(wire), (byte) => fw.decode(byte)).includes(1);

withShared(test)("the host decodes every frame of the vectors, and encodes it to the same bytes", () => {
  const frames = validFrames(vectors());
  assert.ok(frames.length > 100);
  for (const vector of frames) {
    const frame = decodeFrame(inside(vector.wire));
    assert.is(toHex(encodeFrame(frame)), vector.wire);
    if (vector.payload === undefined) continue;
    assert.equal(
      [+frame.isReliable, +frame.hasCrc, frame.ack, frame.seq, frame.channel, toHex(frame.payload)],
      [vector.reliable, vector.crc_present, vector.ack, vector.seq, vector.channel, vector.payload],
    );
  }
});

withShared(test)("the firmware decodes every frame of the vectors, and encodes it to the same bytes", () => {
  const { fw } = firmwareLink();
  for (const vector of validFrames(vectors())) {
    assert.ok(decodes(fw, vector.wire), vector.wire);
    if (vector.payload !== undefined) {
      const flags = (vector.reliable << 7) | (vector.crc_present << 6) | (vector.ack << 3) | vector.seq;
      const payload = toHex(fw.bytes.subarray(fw.payload(), fw.payload() + fw.receivedLength()));
      assert.equal([fw.receivedFlags(), fw.receivedChannel(), payload], [flags, vector.channel, vector.payload]);
    }
    fw.beginFrame(fw.receivedFlags(), fw.receivedChannel(), fw.payload(), fw.receivedLength());
    let wire = "";
    for (let pieces = 0; fw.isEncoding(); pieces++) {
      assert.ok(pieces < vector.wire.length, "the frame does not end");
      wire += toHex(fw.bytes.subarray(fw.scratch(), fw.scratch() + fw.encodePiece(fw.scratch())));
    }
    assert.is(wire, vector.wire);
  }
});

withShared(test)("both refuse each invalid frame, the host with its reason, and the next frame is read", () => {
  const { fw } = firmwareLink();
  for (const { name, wire, error } of vectors().derived_invalid_frames) {
    assert.is(decodeFrame(inside(wire)), error, name);
    assert.not(decodes(fw, wire), name);
    assert.ok(decodes(fw, SYNC), name);
  }
});

withShared(test)("the firmware sends what the recorded hosts sent, byte for byte", () => {
  for (const { name, events } of vectors().external_sessions) {
    const link = firmwareLink();
    let sent = link.start();
    for (const [i, event] of events.entries()) {
      // A recorded host that had a packet ready let that carry its acknowledgement.
      const isAckDeferred =
        event.sender === "chip" && (events[i + 1]?.sender === "host" ? events[i + 1].reliable : !events[i + 1]);
      if (isAckDeferred) link.take(event.wire);
      else if (event.sender === "chip") sent += link.hear(event.wire);
      else if (event.reliable) sent += link.send(event.channel, event.payload);
      else if (i > 0 && event.wire === SYNC) sent += link.expire();
    }
    assert.is(sent, events.flatMap((event) => (event.sender === "host" ? event.wire : [])).join(""), name);
    const packets = events.filter((event) => event.sender === "chip" && event.reliable);
    assert.equal(link.events, [UP, ...packets.map(() => PACKET)], name);
  }
});

withShared(test)("the firmware links up with hciattach's recorded frames, which have no CRC", () => {
  for (const { name, events, output } of vectors().hciattach_pty_runs.runs) {
    const link = firmwareLink();
    const said = [];
    const read = frameReader((frame) => said.push(linkMessageOf(frame)));
    const heard = events.filter((event) => event.sender === "hciattach");
    fromHex(link.start() + heard.map((event) => link.hear(event.wire)).join("")).forEach(read);
    const hasTimedOut = output.includes("timed out");
    assert.equal(link.events, hasTimedOut ? [] : [UP], name);
    const answers = hasTimedOut ? ["sync-resp", "sync-resp", "sync-resp"] : ["sync-resp", "conf", "conf-resp"];
    assert.equal(said, ["sync", ...answers], name);
  }
});

withShared(test)("the module's link comes up against each recorded host, and takes its packets", () => {
  for (const { name, events } of vectors().external_sessions) {
    const clock = new Clock();
    let hear;
    const sent = new Set();
    const link = new BcspLink({ clock, write: (bytes) => sent.add(toHex(bytes)), onByte: (on) => (hear = on) }, 0);
    const payloads = [];
    link.received.on((frame) => payloads.push(toHex(frame.payload)));
    link.start();
    // One recording lacks the chip's own sync and conf, and so the host's answers to them.
    const lacksAnswers = !events.some((event) => event.sender === "host" && event.wire === SYNC_RESP);
    for (const { wire } of events.filter((event) => event.sender === "host")) {
      fromHex(lacksAnswers && wire === CONF ? SYNC_RESP + CONF + CONF_RESP : wire).forEach(hear);
      clock.advance(1);
    }
    assert.is(link.state, "garrulous", name);
    assert.equal(
      payloads,
      events.flatMap((event) => (event.sender === "host" && event.reliable ? event.payload : [])),
    );
    for (const event of events) if (event.sender === "chip" && !event.reliable) assert.ok(sent.has(event.wire), name);
  }
});

test("the module's link takes an acknowledgement from a link message too", () => {
  const clock = new Clock();
  let hear;
  let packets = 0;
  const read = frameReader((frame) => frame.isReliable && packets++);
  const link = new BcspLink({ clock, write: (bytes) => bytes.forEach(read), onByte: (on) => (hear = on) }, 0);
  link.start();
  fromHex(SYNC_RESP + CONF_RESP).forEach(hear);
  link.send({ channel: 5, payload: fromHex("01") });
  clock.advance(1);
  encodeFrame({ hasCrc: true, seq: 0, ack: 1, channel: 1, payload: fromHex("deadd0d0") }).forEach(hear);
  clock.advance(300);
  assert.equal([link.state, packets], ["garrulous", 1]);
});

test("until the link is up, conf-resp counts only after sync-resp and packets get no acknowledgement", () => {
  const link = firmwareLink();
  link.start();
  assert.equal(
    [CONF, CONF_RESP, reliable(0, 0, "01")].map((wire) => link.hear(wire)),
    ["", "", ""],
  );
  assert.equal([link.expire(), link.hear(SYNC_RESP), link.hear(SYNC_RESP), link.expire()], [SYNC, CONF, "", CONF]);
  assert.equal(link.events, []);
  assert.not(link.fw.canSend());
});

test("sync and conf repeat every 250 ms, until conf-resp comes", () => {
  const link = firmwareLink();
  assert.equal([link.start(), link.expire(), link.hear(SYNC_RESP), link.expire()], [SYNC, SYNC, CONF, CONF]);
  link.hear(CONF_RESP);
  assert.equal([link.timer.waitsUs, link.timer.isSet], [Array(4).fill(250e3), false]);
});

test("a sync that still waits for the UART when sync-resp comes is not sent", () => {
  const link = firmwareLink();
  link.start();
  link.fw.onLinkTimer();
  assert.is(link.hear(SYNC_RESP), CONF);
});

test("an established link is idle, and ignores a late sync-resp or conf-resp", () => {
  const link = established();
  assert.not(link.timer.isSet);
  assert.equal([link.hear(SYNC_RESP), link.hear(CONF_RESP), link.events], ["", "", []]);
});

test("the bytes of a sync mean nothing on another channel, or in a longer payload", () => {
  const link = established();
  assert.is(link.hear(unreliable(0, 2, "dadceded") + unreliable(0, 1, "dadceded00")), "");
  assert.equal(link.events, []);
});

test("a conf-resp carries the acknowledgement that is due, so no bare one follows", () => {
  assert.is(established().hear(reliable(0, 0, "01") + CONF), unreliable(1, 1, "deadd0d0"));
});

test("a frame with a wrong or unfinished escape is dropped, though its length and CRC would fit", () => {
  const link = established();
  const wire = reliable(0, 0, "dbc0");
  assert.is(link.hear(wire.replace("dbdddbdc", "db00dc")), "");
  assert.is(link.hear(wire.replace(/c0$/, "dbc0")), "");
  assert.is(link.hear(wire), ACKS[1]);
});

test("escapes go out whole, wherever they fall in the pieces that the UART gets", () => {
  for (const payload of ["c0db".repeat(60), `01${"c0db".repeat(60)}`]) {
    assert.is(established().send(9, payload), reliable(0, 0, payload));
  }
});

test("a packet without a CRC is taken and acknowledged, whatever its seq", () => {
  const link = established();
  for (let seq = 0; seq < 8; seq++) {
    const wire = encodeFrame({ isReliable: true, hasCrc: false, ack: 0, seq, channel: 9, payload: fromHex("01") });
    assert.is(link.hear(toHex(wire)), unreliable((seq + 1) % 8, 0, ""), `seq ${seq}`);
  }
  assert.equal(link.events, Array(8).fill(PACKET));
});

test("a repeated packet is acknowledged again and delivered once, and one without room is not taken", () => {
  const link = established();
  assert.is(link.hear(reliable(0, 0, "01")), ACKS[1]);
  assert.is(link.hear(reliable(0, 0, "01")), ACKS[1]);
  assert.is(link.hear(reliable(1, 0, "02"), false), ACKS[1]);
  assert.equal(link.events, [PACKET]);
  assert.is(link.hear(reliable(1, 0, "")), ACKS[2]);
  assert.equal(link.events, [PACKET, PACKET]);
});

test("a sync on an established link is a reset of the peer, and both counters start at 0", () => {
  const link = established();
  link.send(9, "01");
  link.hear(reliable(0, 1, "01"));
  link.send(9, "02");
  assert.is(link.hear(SYNC), SYNC_RESP + SYNC);
  link.hear(SYNC_RESP + CONF_RESP);
  assert.equal(link.events, [PACKET, DOWN, UP]);
  assert.is(link.send(9, "03"), reliable(0, 0, "03"));
});

test("a packet of 4095 bytes is checked to its end and acknowledged, though it is not kept", () => {
  const link = established();
  link.send(9, "01");
  const wire = reliable(0, 0, `${toHex(new Random(1).bytes(4090))}0011223344`);
  assert.is(link.hear(wire.replace("0011223344", "0011223345")), "");
  assert.is(link.hear(wire), ACKS[1]);
  assert.equal([link.expire(), link.hear(SYNC)], [reliable(0, 1, "01"), SYNC_RESP + SYNC]);
});

test.run();
