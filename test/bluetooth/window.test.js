import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { ACKS, DOWN, established, reliable, SYNC, unreliable } from "./link.js";

const ack = (seq) => unreliable(seq % 8, 0, "");

/** Has the peer acknowledge up to `seq` after this time. */
function ackAfter(link, us, seq) {
  link.timer.nowUs += us;
  link.hear(ack(seq));
}

test("a packet is resent with the current ack until exactly its own acknowledgement comes", () => {
  const link = established();
  assert.is(link.send(9, "c0db"), reliable(0, 0, "c0db"));
  link.hear(ACKS[2] + reliable(0, 0, "01"));
  assert.is(link.expire(), reliable(0, 1, "c0db"));
  link.hear(ACKS[1]);
  assert.not(link.timer.isSet);
  assert.is(link.send(9, "03"), reliable(1, 1, "03"));
});

test("four packets go unacknowledged, and one acknowledgement may free several, across the wrap of the seq", () => {
  const link = established();
  const send = (seq) => assert.is(link.send(9, toHex([seq])), reliable(seq % 8, 0, toHex([seq])));
  send(0);
  for (let oldest = 0; oldest < 30; oldest += 3) {
    for (const later of [1, 2, 3]) send(oldest + later);
    link.hear(ack(oldest) + ack(oldest + 5));
    assert.not(link.fw.canSend());
    link.hear(ack(oldest + 3));
    assert.ok(link.timer.isSet);
  }
});

test("after a timeout, all packets that are still unacknowledged go again in their order", () => {
  const link = established();
  const packets = ["0a", "0b", "0c", "0d"].map((payload) => link.send(9, payload));
  link.hear(ACKS[1]);
  assert.is(link.expire(), packets.slice(1).join(""));
  link.fw.onLinkTimer();
  assert.is(link.hear(ACKS[2]), packets.slice(2).join(""));
});

test("a packet that is acknowledged while it goes out again keeps its bytes to the end", () => {
  const link = established();
  const packets = ["0a", "0b", "0c", "0d"].map((byte) => link.send(9, byte.repeat(100)));
  link.fw.onLinkTimer();
  link.fw.transmit();
  link.take(ack(4));
  assert.not(link.fw.canSend());
  link.fw.onLinkSent();
  assert.not(link.fw.canSend(), "after the first piece");
  assert.is(link.hear(""), packets[0]);
  assert.ok(link.fw.canSend() && !link.timer.isSet);
});

test("the wait follows the module's latency, and only packets that went once are timed", () => {
  const link = established();
  link.send(9, "01");
  link.timer.nowUs = 25e3;
  link.expire();
  link.timer.nowUs = 40e3;
  link.hear(ACKS[1]);
  link.send(9, "02");
  link.timer.nowUs = 80e3;
  link.hear(ACKS[2]);
  link.send(9, "03");
  assert.equal(link.timer.waitsUs.slice(-4), [25e3, 50e3, 50e3, 60e3]);
});

test("resends back off to 250 ms, and after twenty the link starts over", () => {
  const link = established();
  link.timer.waitsUs.length = 0;
  const packet = link.send(9, "01");
  for (let i = 0; i < 20; i++) assert.is(link.expire(), packet);
  assert.equal(link.timer.waitsUs, [25e3, 50e3, 100e3, 200e3, ...Array(17).fill(250e3)]);
  assert.is(link.expire(), SYNC);
  assert.equal(link.events, [DOWN]);
});

test("only timeouts in a row count: a new acknowledgement starts them afresh, and a repeated one does not", () => {
  const link = established();
  link.send(9, "01");
  for (let i = 0; i < 20; i++) link.expire();
  link.hear(ack(1));
  const packet = link.send(9, "02");
  for (let i = 0; i < 20; i++) assert.is(link.expire() + link.hear(ack(1)), packet);
  assert.is(link.expire(), SYNC);
});

test("a long delay is forgotten by an eighth at each quick acknowledgement", () => {
  const link = established();
  for (const [seq, delayUs] of [128e3, 1e3, 1e3, 1e3].entries()) {
    link.send(9, "01");
    ackAfter(link, delayUs, seq + 1);
  }
  assert.equal(link.timer.waitsUs.slice(-3), [1.5 * 128e3, 1.5 * 112e3, 1.5 * 98e3]);
});

test("when the oldest packet is acknowledged, the next gets its whole wait from when it went out", () => {
  const link = established();
  link.send(9, "01");
  link.timer.nowUs = 10e3;
  link.send(9, "02");
  ackAfter(link, 2e3, 1);
  assert.is(link.timer.waitsUs.at(-1), 25e3 - 2e3);
});

test("after a resend, the first packet that gets through at once ends the doubling", () => {
  const link = established();
  link.send(9, "01");
  link.hear(ack(1));
  link.send(9, "02");
  link.expire();
  link.hear(ack(2));
  link.send(9, "03");
  link.hear(ack(3));
  link.send(9, "04");
  assert.equal(link.timer.waitsUs.slice(-4), [25e3, 50e3, 50e3, 25e3]);
});

test("a packet that is acknowledged before the UART reports its end is not timed", () => {
  const link = established();
  link.timer.nowUs = 1e6;
  link.fw.sendPacket(9, 0);
  link.fw.transmit();
  link.hear(ack(1));
  link.send(9, "02");
  assert.is(link.timer.waitsUs.at(-1), 25e3);
});

test("no new packet is taken while another waits for the UART", () => {
  const link = established();
  link.fw.sendPacket(9, 0);
  assert.not(link.fw.canSend());
  assert.is(link.hear(""), reliable(0, 0, ""));
  assert.ok(link.fw.canSend());
});

test.run();
