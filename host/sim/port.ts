import { ByteQueue } from "../lib/byte-queue.js";
import { Emitter, type Unsubscribe } from "../lib/emitter.js";
import { type Alarm, type Clock, NS_PER_S } from "./clock.js";
import type { Connection } from "./connection.js";
import type { Line } from "./line.js";

export type Side = "device" | "station";

/** Beyond this difference in rate, the last bits of a frame are sampled in the wrong place. */
const BAUD_TOLERANCE = 0.045;

/** One UART on a line. A byte takes its real time, and arrives in the middle of its stop bit. */
export class Port implements Connection {
  readonly clock: Clock;
  /** Emitted when the stop bit of the last queued byte ends. */
  readonly drained = new Emitter();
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
  private readonly frameBits: number;
  private readonly isHalfDuplex: boolean;
  private state: "idle" | "sending" | "stopping" = "idle";
  private nominalBaud = 0;
  private forcedBaud = 0;
  private errorPpm = 0;
  private burstStartNs = 0;
  private lastSampleNs = -1;
  private receivingUntilNs = 0;
  private listeningSinceNs = 0;
  private isDriverEnabled = true;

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
    this.isDriverEnabled = isDriving;
    this.listeningSinceNs = isDriving ? Number.POSITIVE_INFINITY : Math.min(this.listeningSinceNs, this.clock.nowNs);
  }

  droveSince(timeNs: number): boolean {
    if (this.lastSampleNs > timeNs) return true;
    return this.isDriving && this.burstStartNs < this.clock.nowNs;
  }

  /** Whether its direction pin has claimed the wire since then, even with nothing sent yet. */
  heldWireSince(timeNs: number): boolean {
    return this.listeningSinceNs > timeNs + this.bitNs / 2;
  }

  /** Takes a byte from the line, as far as this receiver was able to follow it. */
  receive(value: number, sender: Port, startNs: number, takesTime: boolean): void {
    if (startNs < this.receivingUntilNs || this.listeningSinceNs > this.clock.nowNs) return;
    if (this.isHalfDuplex && this.isDriving && this.burstStartNs < this.clock.nowNs) return;
    if (takesTime) this.receivingUntilNs = startNs + (this.frameBits - 1) * this.bitNs;
    if (this.heldWireSince(startNs)) this.hear(this.line.garble(value));
    else if (Math.abs(this.bitNs - sender.bitNs) > BAUD_TOLERANCE * this.bitNs) this.hear(this.resample(value, sender));
    else this.hear(value);
  }

  hear(value: number): void {
    this.received.emit(value);
  }

  private get isDriving(): boolean {
    return this.state === "sending" && this.isDriverEnabled && !this.waitsForFreeLine;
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
      this.startBurst(freeNs > startNs ? freeNs : this.clock.nowNs);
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
    if (this.isDriverEnabled) this.line.carry(this, byte, startNs, rival);
  }

  private endStopBit(): void {
    this.state = "idle";
    if (this.queue.length > 0) this.startBurst(this.clock.nowNs);
    else this.drained.emit();
  }

  /** What this receiver reads when it samples the sender's frame at its own bit times. */
  private resample(value: number, sender: Port): number {
    const frame = (value << 1) | ~0x1ff;
    let sampled = 0;
    for (let bit = 0; bit < 8; bit++) {
      const position = Math.min(31, Math.floor(((bit + 1.5) * this.bitNs) / sender.bitNs));
      sampled |= ((frame >> position) & 1) << bit;
    }
    return sampled;
  }
}
