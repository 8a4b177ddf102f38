/** A meter whose converter gives exact counts, and whose time is told in samples. */
import { PSU } from "./chips.js";
import { SAMPLES_PER_S, sampled } from "./waveforms.js";

export { signed } from "#host/devices/ssi/peer/packets.js";

export const HALF = 2 ** 22;
export const QUARTER = 2 ** 21;
export const EIGHTH = 2 ** 20;

const RAW = { raw: true };
const CHANNELS = ["VA", "IA", "VB", "IB", "VC", "IC"];
/** The PSU reports nothing, and its results are fractions of full scale like the others'. */
const PLAIN = { [PSU]: { Command: 0, Vscale: 2 ** 23, Iscale: 2 ** 23, Pscale: 2 ** 23 } };

/** A square wave that passes through 0, so that each cycle ends exactly with a sample whose number `period` divides. */
export const zeroedSquare = (period, level) => (sample) =>
  sample % period === 0 ? 0 : level * Math.sign(period / 2 - (sample % period));

/**
 * Starts the chip with `settings`. Each of `inputs`, from VA to IC, is a count or a function of the sample's number,
 * which starts at 1; they may be changed later. All values are counts. `edges` has the sample of each change of `alarm1`.
 */
export function fed(chip, settings = {}, inputs = {}) {
  let taken = 0;
  const signalOf = (name) => () => {
    if (name === "VA") taken++;
    return typeof inputs[name] === "function" ? inputs[name](taken) : (inputs[name] ?? 0);
  };
  const signals = Object.fromEntries(CHANNELS.map((name) => [name.toLowerCase(), signalOf(name)]));
  const meter = sampled(chip, { ...PLAIN[chip], ...settings }, signals, { voltage: 0, current: 0 });
  const { board } = meter;
  const edges = [];
  board.mcu.pins.changed.on(() => {
    if (board.pin("alarm1") !== (edges.length % 2 === 1)) edges.push(taken);
  });
  return {
    ...meter,
    inputs,
    edges,
    put: (values) => meter.put(values, RAW),
    get: (names) => meter.get(names, RAW),
    /** Goes on until that sample has been taken. */
    until(sample) {
      while (taken < sample) meter.wait((1000 * Math.max(0.5, sample - taken - 1)) / SAMPLES_PER_S[chip]);
    },
    /** Holds the processor up, so that it misses samples. Those get no numbers. */
    stall(ms) {
      board.mcu.lead.spend(ms * 1e6);
      meter.wait(ms - 0.01);
    },
  };
}
