import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openBoard } from "#host/files/open-board.js";
import { fromHex, littleEndian, toHex } from "#host/lib/bytes.js";
import { ROOT } from "../support/shared.js";

export const APPLICATION = 0x1000;
export const CACHE = 0x8400;
export const AREA_BYTES = 0x7400;
export const ADC = { current: 0, speed: 1, bus: 2, mains: 3, motorTemperature: 4, boardTemperature: 5 };
export const NEXT_PATH = join(ROOT, "dist/firmware/ekx-mc-next.wasm");
export const NEXT = new Uint8Array(readFileSync(NEXT_PATH));

const KEEP_ALIVE_ID = 0xee;

/** Shares no code with the firmware or the peer. */
export function frame(type, id, payload = []) {
  const bytes = [0x5a, 0xa5, type, id, ...littleEndian(payload.length, 2), ...payload];
  let crc = 0xffff;
  for (const byte of bytes) {
    for (let bit = 7; bit >= 0; bit--) crc = ((crc << 1) & 0xffff) ^ (((crc >> 15) ^ (byte >> bit)) & 1 ? 0x1021 : 0);
  }
  return [...bytes, ...littleEndian(crc, 2)];
}

export const words = (...values) => values.flatMap((value) => littleEndian(value, 4));

/** Whether the application area holds this image, and nothing after it. */
export function isInstalled(board, image) {
  const area = Buffer.alloc(AREA_BYTES, 0xff);
  area.set(image);
  return area.equals(board.flash.bytes.subarray(APPLICATION, APPLICATION + AREA_BYTES));
}

/** Waits until the handler that is running has ended. The bootloader's copy takes up to 1.7 s. */
export function settle(board) {
  while (!board.mcu.lead.isLevel) board.clock.advance(5);
}

/** Presses the reset button, and waits for the bootloader. */
export function reboot(board) {
  board.reset();
  settle(board);
}

/** A powered board, and a bare client on its line that does nothing by itself. Frames are hex text. */
export class Client {
  /** Acknowledges the board's messages at once. */
  acks = false;
  /** Sends a status every second, and hides its ACK. */
  keepsAlive = false;
  /** Every frame of the board's. */
  frames = [];
  log = [];
  #bytes = [];
  #unread = 0;
  #nextId = 0x80;

  constructor(options) {
    this.board = openBoard("ekx-mc", options);
    this.board.logged.on((line) => this.log.push(line));
    this.board.link.onByte((byte) => this.#receive(byte));
    this.board.mcu.halted.on(() => this.#bytes.splice(0));
    const second = this.board.clock.alarm(() => {
      if (this.keepsAlive) this.send(frame(0, KEEP_ALIVE_ID, [1]));
      second.after(1e9);
    });
    second.after(0.95e9);
    this.board.powerOn();
  }

  #receive(byte) {
    const bytes = this.#bytes;
    if (bytes.push(byte) < 8 || bytes.length < 8 + bytes[4]) return;
    const [, , type, id] = bytes;
    const payload = Buffer.from(bytes.slice(6, -2));
    const hex = toHex(bytes.splice(0), " ");
    if (hex !== toHex(frame(type, id, payload), " ")) throw new Error(`the board sent an invalid frame: ${hex}`);
    if (this.keepsAlive && type === 1 && id === KEEP_ALIVE_ID) return;
    this.frames.push({ type, id, payload, hex, atMs: this.board.clock.nowMs });
    if (this.acks && type !== 1 && type !== 2) this.send(frame(1, id));
  }

  send(bytes) {
    this.board.link.write(typeof bytes === "string" ? fromHex(bytes) : bytes);
  }

  /** Advances time, and returns the frames that have come since the last call; with a type, only those. */
  collect(ms, type) {
    this.board.clock.advance(ms);
    const fresh = this.frames.slice(this.#unread);
    this.#unread = this.frames.length;
    return fresh.filter((received) => type === undefined || received.type === type);
  }

  wait(ms, type) {
    return this.collect(ms, type).map(({ hex }) => hex);
  }

  exchange(bytes, ms = 20) {
    this.send(bytes);
    return this.wait(ms);
  }

  /** Sends a message under a new ID. Gives "ack", the reason of a NACK, or undefined. */
  command(type, payload) {
    this.#nextId = 0x80 + ((this.#nextId + 1) % 0x60);
    this.send(frame(type, this.#nextId, payload));
    this.board.clock.advance(20);
    const isStalled = !this.board.mcu.lead.isLevel;
    settle(this.board);
    const reply = this.collect(isStalled ? 5 : 0).find(
      (other) => [1, 2].includes(other.type) && other.id === this.#nextId,
    );
    return reply && (reply.type === 1 ? "ack" : reply.payload[0]);
  }

  /** The payload of the board's answer to a request. */
  read(type) {
    const before = this.frames.length;
    this.command(3, [type]);
    return this.frames.slice(before).findLast((received) => received.type === type)?.payload;
  }

  /** The latest status as hex: the system byte, then the fault byte. */
  get status() {
    return toHex(this.frames.findLast(({ type }) => type === 0).payload, " ");
  }

  get rpm() {
    return this.board.mcu.adc[ADC.speed]() / 2;
  }

  /** Holds an ADC channel at these counts, in place of its sensor. */
  hold(channel, counts) {
    this.board.mcu.adc[channel] = () => counts;
  }

  comeAlive() {
    this.acks = this.keepsAlive = true;
    this.wait(5);
    this.exchange(frame(0, 0, [0]), 5);
    this.exchange(frame(0, 1, [1]), 5);
    return this;
  }

  /** Starts an update and sends its chunks. Gives the first answer that is not an ACK, or "ack". */
  upload(image, chunkBytes = 128) {
    const chunks = Math.ceil(image.length / chunkBytes);
    let answer = this.command(0x0c, words(chunks, image.length));
    for (let i = 0; i < chunks && answer === "ack"; i++) {
      answer = this.command(0x0d, [...words(i), ...image.subarray(i * chunkBytes, (i + 1) * chunkBytes)]);
    }
    return answer;
  }
}

/** A client whose link is alive, 15 ms after power-up. The board's next transaction ID is 2. */
export const alive = (options) => new Client(options).comeAlive();

/** An alive client that acknowledges only what the test tells it to. */
export const manual = (options) => Object.assign(alive(options), { acks: false });
