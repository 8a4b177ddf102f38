import { ByteQueue } from "../lib/byte-queue.js";
import { Emitter, type Unsubscribe } from "../lib/emitter.js";
import { type Alarm, type Clock, NS_PER_S } from "./clock.js";
import type { Connection } from "./connection.js";
import { Framer, frameBitsOf, type WireFrame } from "./framer.js";
import type { Line } from "./line.js";

export type Side = "device" | "station";

/** From the start bit's edge to the middle of the last data bit. */
const LAST_DATA_SAMPLE_BITS = 8.5;

/** One UART on a line. A byte takes its real time, and arrives in the middle of its stop bit. */
export class Port implements Connection {
  readonly clock: Clock;
  /** Emitted when the stop bit of the last queued byte ends. */
  readonly drained = new Emitter();
  /** Emitted with the start of each of its bytes that the direction pin kept off the wire, in part or whole. */
  readonly undriven = new Emitter<number>();
  /** Emitted with the start of each byte that the direction pin kept from its receiver. */
  readonly missed = new Emitter<number>();
  /**
   * For a sender that cannot see the line's timing (a pty, a socket): its bytes give way to everyone else's and are
   * sent again once the wire is free, so they never collide.
   */
  waitsForFreeLine = false;
  byteStartNs = 0;
  byteOnWire = 0xff;
  /** The true length of a bit, faults included. Set it through `baud`. */
  bitNs = 0;

  private readonly received = new Emitter<number>();
  private readonly queue = new ByteQueue();
  private readonly alarm: Alarm;
  private readonly framer: Framer;
  private readonly frameBits: number;
  private readonly isHalfDuplex: boolean;
  private state: "idle" | "sending" | "stopping" = "idle";
  private nominalBaud = 0;
  private forcedBaud = 0;
  private errorPpm = 0;
  private burstStartNs = 0;
  private lastSampleNs = -1;
  private receivingUntilNs = 0;
  /** When its direction pin last let go of the wire. */
  private releasedNs = 0;
  private drivingSinceNs = Number.NEGATIVE_INFINITY;
  private lastSender?: Port;

  constructor(
    private readonly line: Line,
    readonly name: string,
    readonly side: Side,
  ) {
    const { baud, parity, stopBits, duplex } = line.settings;
    this.clock = line.clock;
    this.baud = baud;
    this.frameBits = 9 + (parity === "none" ? 0 : 1) + stopBits;
    this.isHalfDuplex = duplex === "half";
    this.alarm = this.clock.alarm(() => (this.state === "sending" ? this.sampleByte() : this.endStopBit()));
    this.framer = new Framer(this.clock, this, this.frameBits - stopBits, () => this.lastSender?.frameOnWire());
  }

  /** The rate that its owner has asked for. */
  get baud(): number {
    return this.nominalBaud;
  }

  set baud(baud: number) {
    this.nominalBaud = baud;
    this.retime();
  }

  /** Runs at this rate whatever its owner asks for. 0 ends that. */
  forceBaud(baud: number): void {
    this.forcedBaud = baud;
    this.retime();
  }

  /** How fast the oscillator behind it runs, in parts per million above its nominal rate. */
  setErrorPpm(ppm: number): void {
    this.errorPpm = ppm;
    this.retime();
  }

  get byteNs(): number {
    return this.frameBits * this.bitNs;
  }

  get pendingBytes(): number {
    return this.queue.length;
  }

  onByte(listener: (byte: number) => void): Unsubscribe {
    return this.received.on(listener);
  }

  write(bytes: ArrayLike<number>, start = 0, end = bytes.length): void {
    for (let i = start; i < end; i++) this.queue.push(bytes[i]);
    if (this.state === "idle" && this.queue.length > 0) this.startBurst(this.clock.nowNs);
  }

  /** Drops what has not been sent, as when the power goes. */
  abort(): void {
    this.queue.clear();
    this.alarm.cancel();
    this.state = "idle";
  }

  /** The direction pin of an RS485 transceiver: it either drives the wire or listens to it. */
  setDirection(isDriving: boolean): void {
    if (!isDriving && this.framer.isDeaf) this.releasedNs = this.clock.nowNs;
    this.drivingSinceNs = isDriving ? Math.min(this.drivingSinceNs, this.clock.nowNs) : Number.POSITIVE_INFINITY;
    this.framer.setDeaf(isDriving);
  }

  /** Its receiver is switched on, perhaps in the middle of a byte. */
  startListening(): void {
    this.framer.restart();
  }

  get hasDirectionPin(): boolean {
    return this.drivingSinceNs > Number.NEGATIVE_INFINITY;
  }

  get isSending(): boolean {
    return this.state !== "idle";
  }

  droveSince(timeNs: number): boolean {
    if (this.lastSampleNs > timeNs) return true;
    return this.isDriving && this.burstStartNs < this.clock.nowNs;
  }

  /** Whether its direction pin has held the wire, even with nothing sent, during the data of a byte that began then. */
  private heldWireFor(startNs: number): boolean {
    if (this.releasedNs > startNs + this.bitNs / 2) return true;
    return this.framer.isDeaf && this.drivingSinceNs <= startNs + LAST_DATA_SAMPLE_BITS * this.bitNs;
  }

  /** Whether it has left the wire alone for as long as that. */
  madeRoomFor(startNs: number): boolean {
    return !this.heldWireFor(startNs) && (this.framer.isDeaf || !this.droveSince(startNs));
  }

  /** Takes a byte from the line, as far as this receiver was able to follow it. */
  receive(value: number, sender: Port, startNs: number, takesTime: boolean): void {
    // Of two bytes that collide, it follows the one that began first.
    if (startNs < this.receivingUntilNs && sender !== this.lastSender) return;
    const { isDeaf } = this.framer;
    if (isDeaf) this.missed.emit(startNs);
    else if (this.isHalfDuplex && this.isDriving && this.burstStartNs < this.clock.nowNs) return;
    if (!takesTime) {
      if (!isDeaf) this.hear(value);
      return;
    }
    this.receivingUntilNs = startNs + (this.frameBits - 1) * this.bitNs;
    this.lastSender = sender;
    if (this.framer.follows(startNs, sender.bitNs)) this.hear(value);
    else this.framer.take({ startNs, bitNs: sender.bitNs, bits: frameBitsOf(value, this.line.settings.parity) });
  }

  hear(value: number): void {
    this.received.emit(value);
  }

  private get isDriving(): boolean {
    return this.state === "sending" && this.drivingSinceNs <= this.clock.nowNs && !this.waitsForFreeLine;
  }

  private frameOnWire(): WireFrame | undefined {
    if (this.state !== "sending" || this.drivingSinceNs > this.clock.nowNs) return undefined;
    const bits = frameBitsOf(this.byteOnWire, this.line.settings.parity);
    return { startNs: this.byteStartNs, bitNs: this.bitNs, bits };
  }

  private retime(): void {
    this.bitNs = NS_PER_S / (this.forcedBaud || this.nominalBaud) / (1 + this.errorPpm / 1e6);
  }

  private startBurst(startNs: number): void {
    this.burstStartNs = startNs;
    this.startByte(startNs);
  }

  private startByte(startNs: number): void {
    this.state = "sending";
    this.byteStartNs = startNs;
    this.byteOnWire = this.queue.peek();
    this.alarm.at(startNs + (this.frameBits - 0.5) * this.bitNs);
  }

  private sampleByte(): void {
    const startNs = this.byteStartNs;
    const rival = this.line.rivalOf(this, startNs);
    if (rival && this.waitsForFreeLine) {
      const bytesLeft = rival.state === "sending" ? rival.pendingBytes : 1;
      const freeNs = rival.byteStartNs + bytesLeft * rival.byteNs;
      const nextNs = rival.releasedNs > startNs ? rival.releasedNs : freeNs;
      this.startBurst(nextNs > startNs ? nextNs : this.clock.nowNs);
      return;
    }
    const byte = this.queue.shift();
    const wasDriving = this.isDriving;
    if (this.queue.length > 0) {
      this.startByte(startNs + this.byteNs);
    } else {
      this.state = "stopping";
      this.alarm.at(startNs + this.byteNs);
    }
    if (wasDriving) this.lastSampleNs = this.clock.nowNs;
    if (this.drivingSinceNs < startNs + this.bitNs / 2) this.line.carry(this, byte, startNs, rival);
    else this.undriven.emit(startNs);
  }

  private endStopBit(): void {
    this.state = "idle";
    if (this.queue.length > 0) this.startBurst(this.clock.nowNs);
    else this.drained.emit();
  }
}
