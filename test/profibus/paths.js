/** The monitor's two receive paths, through the host's decoders and on the bare module. */

import { BlockDecoder } from "#host/devices/profibus/peer/block-decoder.js";
import { HandlerDecoder } from "#host/devices/profibus/peer/handler-decoder.js";
import { MonitorModule } from "#host/devices/profibus/peer/monitor-module.js";
import { readFirmware } from "#host/files/boards.js";
import { CaptureTimer } from "#host/sim/capture-timer.js";
import { Clock } from "#host/sim/clock.js";
import { hexOf } from "./line.js";

export const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
export const firmware = readFirmware("pa-monitor");

const withHex = ({ octets, ...rest }) => ({ hex: hexOf(octets), ...rest });
export const hexesOf = (telegrams) => telegrams.map(({ hex }) => hex);
export const verdicts = (telegrams) => telegrams.map(({ hex, check, damage }) => [hex, damage ?? check]);

const through = (Decoder) => (line) => {
  const telegrams = [];
  const decoder = new Decoder(firmware, (telegram) => telegrams.push(withHex(telegram)));
  decoder.push(new Float64Array(line.edgesUs.map((us) => 1000 * us)), line.firstLevel);
  decoder.end();
  return telegrams;
};

export const PATHS = { handlers: through(HandlerDecoder), blocks: through(BlockDecoder) };

/** Makes a test for each path. `body` gets a function from a Line to its telegrams. */
export function onBothPaths(test, name, body) {
  for (const [path, decode] of Object.entries(PATHS)) test(`${path}: ${name}`, () => body(decode));
}

export const ticksOf = (line) => line.edgesUs.map((us) => Math.floor(8 * us));

/** The handlers on the timer model. The ring is emptied only by `take`. */
export function sampler(startUs = 0) {
  const clock = new Clock();
  const calls = { onCapture: 0, onCompare: 0 };
  const timer = new CaptureTimer(clock, (name, ticks, level) => {
    calls[name]++;
    module.exports[name](ticks, level);
  });
  const module = new MonitorModule(firmware, {
    nowUs: () => (startUs + clock.nowNs / 1000) | 0,
    captureStart: (ticks) => timer.start(ticks),
    compareAt: (ticks) => timer.compareAt(ticks),
  });
  module.exports.startSampler();
  let level = 0;
  return {
    calls,
    lost: module.exports.lostTelegrams,
    /** On a line that starts low. */
    play(ticks) {
      for (const tick of ticks) {
        clock.advanceTo(125 * tick);
        level ^= 1;
        timer.input.drive(level);
      }
    },
    wait: (ms) => clock.advance(ms),
    take() {
      const records = [];
      module.read(module.exports.takeTelegrams(), (record) => records.push(withHex(record)));
      return records;
    },
  };
}

/** The block entry's records for a line that starts low, in blocks of these sizes in turn. */
export function blockRecords(ticks, sizes = [512]) {
  const module = new MonitorModule(firmware);
  const records = [];
  const read = (bytes) => module.read(bytes, (record) => records.push(withHex(record)));
  for (let first = 0, turn = 0; first < ticks.length; turn++) {
    const block = ticks.slice(first, first + sizes[turn % sizes.length]);
    module.ticks.set(block);
    read(module.exports.decodeBlock(block.length, ~first & 1));
    first += block.length;
  }
  read(module.exports.decodeSilence());
  return records;
}

/** The handlers' records for a line that starts low. */
export function handlerRecords(ticks) {
  const handlers = sampler();
  const records = [];
  for (let first = 0; first < ticks.length; first += 500) {
    handlers.play(ticks.slice(first, first + 500));
    records.push(...handlers.take());
  }
  handlers.wait(1);
  return [...records, ...handlers.take()];
}
