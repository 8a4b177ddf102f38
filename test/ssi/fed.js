/** A meter whose converter gives exact counts, and whose time is told in samples. */
import { LMU, metered, PPM, PSU } from "./chips.js";

export const HALF = 2 ** 22;
export const QUARTER = 2 ** 21;
export const EIGHTH = 2 ** 20;

const RAW = { raw: true };
const CHANNELS = ["VA", "IA", "VB", "IB", "VC", "IC"];
const SAMPLES_PER_MS = { [PPM]: 2.7, [LMU]: 4, [PSU]: 4 };
/** No offset moves by itself, nothing is reported, and the PSU's results are fractions of full scale like the others'. */
const PLAIN = {
  [PPM]: { HPF_COEF_I: 0, HPF_COEF_V: 0 },
  [LMU]: {},
  [PSU]: { HPFCoeffI: 0, HPFCoeffV: 0, Command: 0, Vscale: 2 ** 23, Iscale: 2 ** 23, Pscale: 2 ** 23 },
};

export const signed = (counts) => (counts << 8) >> 8;

/** A square wave that passes through 0, so that each cycle ends exactly with a sample whose number `period` divides. */
export const square = (period, level) => (sample) =>
  sample % period === 0 ? 0 : level * Math.sign(period / 2 - (sample % period));

/**
 * Starts the chip with `settings`. Each of `inputs`, from VA to IC, is a count or a function of the sample's number,
 * which starts at 1; they may be changed later. All values are counts. `edges` has the sample of each change of `alarm1`.
 */
export function fed(chip, settings = {}, inputs = {}) {
  const meter = metered(chip, { voltage: 0, current: 0 });
  const { board } = meter;
  const put = (values) => meter.put(values, RAW);
  put({ ...PLAIN[chip], ...settings });
  meter.run(meter.meter.save());
  board.reset();
  const edges = [];
  let taken = 0;
  for (const [channel, name] of CHANNELS.entries()) {
    board.mcu.adc[channel] = () => {
      if (channel === 0) taken++;
      return typeof inputs[name] === "function" ? inputs[name](taken) : (inputs[name] ?? 0);
    };
  }
  board.mcu.pins.changed.on(() => {
    if (board.pin("alarm1") !== (edges.length % 2 === 1)) edges.push(taken);
  });
  return {
    ...meter,
    inputs,
    edges,
    put,
    get: (names) => meter.get(names, RAW),
    /** Goes on until that sample has been taken. */
    until(sample) {
      while (taken < sample) meter.wait(Math.max(0.5, sample - taken - 1) / SAMPLES_PER_MS[chip]);
    },
    /** Holds the processor up, so that it misses samples. Those get no numbers. */
    stall(ms) {
      board.mcu.lead.spend(ms * 1e6);
      meter.wait(ms - 0.01);
    },
  };
}
