/** The monitor on its board, with the test's own edges on its pin and a reader at the far end of its uplink. */
import { MonitorClient } from "#host/devices/profibus/peer/uplink-client.js";
import { openBoard } from "#host/files/open-board.js";
import { hexOf } from "./line.js";

const FLAG = 0x7e;
const ESCAPE = 0x7d;

/** What stands before each flag, without its escapes and its FCS. */
function recordsIn(bytes) {
  const records = [[]];
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === FLAG) records.push([]);
    else records.at(-1).push(bytes[at] === ESCAPE ? bytes[++at] ^ 0x20 : bytes[at]);
  }
  return records.slice(0, -1).map((record) => Buffer.from(record.slice(0, -2)));
}

/** A record's fields, at the offsets of docs/bluetooth.md. */
export const fieldsOf = (record) =>
  record[0] === 0x80
    ? { next: record.readUInt32LE(8), dropped: record.readUInt32LE(12) }
    : { number: record[1], bitNs: record.readUInt16LE(6), hex: hexOf(record.subarray(8)) };

export function listening(set, options) {
  const board = openBoard("pa-monitor", { set: { load: 0, uplink: "uart", ...set }, ...options });
  const client = new MonitorClient(board.link);
  const heard = [];
  const bytes = [];
  client.telegrams.on(({ octets, ...rest }) => heard.push({ hex: hexOf(octets), ...rest }));
  board.link.onByte((byte) => bytes.push(byte));
  board.powerOn();
  return {
    board,
    heard,
    counts: client.counts,
    /** On a line that is low before the first edge of all. */
    play(edgesUs) {
      for (const atUs of edgesUs) {
        board.clock.advanceTo(1000 * atUs);
        board.mcu.capture.drive(board.mcu.capture.level ^ 1);
      }
    },
    until: (ms) => board.clock.advanceTo(1e6 * ms),
    /** The stream's records since the last call. A flag that opens them gives an empty one. */
    records: () => recordsIn(bytes.splice(0)),
  };
}

/** Makes a test for each way of capturing. `body` gets the setting's value. */
export function inEachMode(test, name, body) {
  for (const capture of ["handlers", "dma"]) test(`${capture}: ${name}`, () => body(capture));
}
