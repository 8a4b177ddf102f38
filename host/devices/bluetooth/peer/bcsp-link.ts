/** One end of a BCSP link, with a BlueCore's default window and timers. */

import { type Alarm, type Connection, NS_PER_MS } from "../../../kit/index.js";
import { fromHex } from "../../../lib/bytes.js";
import { Emitter } from "../../../lib/emitter.js";
import {
  ACK_CHANNEL,
  type BcspFrame,
  encodeFrame,
  frameReader,
  LINK_CHANNEL,
  LINK_MESSAGES,
  type LinkMessage,
  linkMessageOf,
} from "./bcsp-frame.js";

const WINDOW = 4;
const PERIOD_NS = 250 * NS_PER_MS;
const MAX_RESENDS = 20;
const NO_PAYLOAD = new Uint8Array();

export interface Packet {
  readonly channel: number;
  readonly payload: Uint8Array;
}

export class BcspLink {
  state: "off" | "shy" | "curious" | "garrulous" = "off";
  /** Frames that came, and those of them that were damaged. */
  readonly counts = { frames: 0, damaged: 0 };
  /** Reliable packets in order, and unreliable ones as they come. */
  readonly received = new Emitter<BcspFrame>();
  /** The peer has reset or stopped answering, and the link is off. */
  readonly failed = new Emitter();
  /** The first `inFlight` have been sent, and the first has `oldestSeq`. */
  private queue: Packet[] = [];
  private inFlight = 0;
  private oldestSeq = 0;
  private expectedSeq = 0;
  private isAckOwed = false;
  private resends = 0;
  private readonly period: Alarm;
  private readonly reaction: Alarm;

  /** `latencyNs` passes between a reason to send a packet or an acknowledgement, and its first byte. */
  constructor(
    private readonly connection: Connection,
    private readonly latencyNs: number,
  ) {
    this.period = connection.clock.alarm(() => this.onPeriod());
    this.reaction = connection.clock.alarm(() => this.transmit());
    const read = frameReader((frame) => {
      this.counts.frames++;
      if (typeof frame === "string") this.counts.damaged++;
      else this.accept(frame);
    });
    connection.onByte((byte) => {
      if (this.state !== "off") read(byte);
    });
  }

  start(): void {
    this.stop();
    this.state = "shy";
    this.onPeriod();
  }

  stop(): void {
    this.state = "off";
    this.queue = [];
    this.inFlight = this.oldestSeq = this.expectedSeq = this.resends = 0;
    this.isAckOwed = false;
    this.period.cancel();
    this.reaction.cancel();
  }

  /** Queues a reliable packet. */
  send(packet: Packet): void {
    this.queue.push(packet);
    this.react();
  }

  private accept(frame: BcspFrame): void {
    const message = linkMessageOf(frame);
    if (message) this.establish(message);
    if (this.state !== "garrulous") return;
    this.onAck(frame.ack);
    if (message) return;
    if (frame.isReliable) {
      this.isAckOwed = true;
      this.react();
      if (frame.seq !== this.expectedSeq) return;
      this.expectedSeq = (this.expectedSeq + 1) % 8;
    }
    if (frame.channel !== ACK_CHANNEL) this.received.emit(frame);
  }

  private establish(message: LinkMessage): void {
    if (message === "sync") {
      if (this.state === "garrulous") this.fail();
      else this.say("sync-resp");
    } else if (message === "sync-resp" && this.state === "shy") {
      this.state = "curious";
      this.onPeriod();
    } else if (message === "conf" && this.state !== "shy") {
      this.say("conf-resp");
    } else if (message === "conf-resp" && this.state === "curious") {
      this.state = "garrulous";
      this.period.cancel();
      this.react();
    }
  }

  private onAck(ack: number): void {
    const count = (ack - this.oldestSeq) & 7;
    if (count === 0 || count > this.inFlight) return;
    this.queue.splice(0, count);
    this.inFlight -= count;
    this.oldestSeq = ack;
    this.resends = 0;
    if (this.inFlight > 0) this.period.after(PERIOD_NS);
    else this.period.cancel();
    this.react();
  }

  private onPeriod(): void {
    this.period.after(PERIOD_NS);
    if (this.state !== "garrulous") this.say(this.state === "shy" ? "sync" : "conf");
    else if (this.resends++ === MAX_RESENDS) this.fail();
    else for (let i = 0; i < this.inFlight; i++) this.writePacket(i);
  }

  private react(): void {
    if (!this.reaction.isSet) this.reaction.after(this.latencyNs);
  }

  private transmit(): void {
    if (this.state !== "garrulous") return;
    while (this.inFlight < Math.min(WINDOW, this.queue.length)) this.writePacket(this.inFlight++);
    if (this.inFlight > 0 && !this.period.isSet) this.period.after(PERIOD_NS);
    if (this.isAckOwed) this.write({ channel: ACK_CHANNEL, payload: NO_PAYLOAD });
  }

  private say(message: LinkMessage): void {
    this.write({ channel: LINK_CHANNEL, payload: fromHex(LINK_MESSAGES[message]) });
  }

  private writePacket(index: number): void {
    this.write(this.queue[index], (this.oldestSeq + index) % 8);
  }

  private write({ channel, payload }: Packet, seq?: number): void {
    this.isAckOwed = false;
    const isReliable = seq !== undefined;
    this.connection.write(
      encodeFrame({ isReliable, hasCrc: true, ack: this.expectedSeq, seq: seq ?? 0, channel, payload }),
    );
  }

  private fail(): void {
    this.stop();
    this.failed.emit();
  }
}
