/** Feeds a chip sample by sample, so that a test can work out its results to the count. */
import { signed } from "#host/devices/ssi/peer/packets.js";
import { LMU, metered, PPM, PSU } from "./chips.js";

export const SAMPLES_PER_S = { [PPM]: 2700, [LMU]: 4000, [PSU]: 4000 };
export const FULL = 2 ** 23;
/** For the PSU: an interval for each cycle, with its report. */
export const EACH_CYCLE = { Command: 0x28, AccumCyc: 1 };

const NO_TRACKING = { [PPM]: { HPF_COEF_V: 0, HPF_COEF_I: 0 }, [PSU]: { HPFCoeffV: 0, HPFCoeffI: 0 } };
const INPUTS = ["va", "ia", "vb", "ib", "vc", "ic"];

/**
 * A chip that has just been reset with `settings` saved, in counts. `signals` has a function for each of INPUTS that is
 * not 0, from the sample's number to counts; the first is number 1. `busyUs` is how long that sample takes the processor.
 */
export function sampled(chip, settings, { busyUs, ...signals }, mains) {
  const rig = metered(chip, mains);
  const { board, meter, run } = rig;
  const { adc, lead } = board.mcu;
  const periodNs = 1e9 / SAMPLES_PER_S[chip];
  rig.put({ ...NO_TRACKING[chip], ...settings }, { raw: true });
  run(meter.save());
  board.reset();
  const startNs = board.clock.nowNs;
  let sample = 0;
  for (const [channel, name] of INPUTS.entries()) {
    const signal = signals[name] ?? (() => 0);
    adc[channel] = () => {
      if (channel === 0) {
        // The chip's timer counts whole microseconds, so a sample may be up to one early.
        sample = Math.floor((lead.nowNs - startNs + 1000) / periodNs);
        if (busyUs) lead.spend(1000 * busyUs(sample));
      }
      return Math.round(signal(sample));
    };
  }
  return {
    ...rig,
    /** Runs until so many microseconds after a sample is due. */
    runTo: (number, us = 0) => board.clock.advanceTo(startNs + number * periodNs + 1000 * us),
    counts: (names) => rig.get(names, { raw: true }).map(signed),
    /** The signed counts of these registers, a row for each of the next intervals. */
    reports(names, count) {
      const rows = [];
      const onReport = (readings) => rows.push(readings.map(({ raw }) => signed(raw)));
      run(meter.installReport(names.split(" ")));
      run(meter.readReports({ count, onReport }));
      return rows;
    },
  };
}

/** A sawtooth that rises through 0 at these times, in samples. After the last, it stays positive. */
export function crossingAt(times) {
  return (n) => {
    const nearest = times.reduce((best, time) => (Math.abs(n - time) < Math.abs(n - best) ? time : best));
    return Math.max(-100, Math.min(100, n - nearest)) * 2 ** 16;
  };
}

/** A sawtooth whose cycles have these lengths, from a first crossing at sample 40. */
export function cyclesOf(lengths) {
  const times = [40];
  for (const length of lengths) times.push(times.at(-1) + length);
  return crossingAt(times);
}

/** A sawtooth that rises through 0 at each multiple of `period`. */
export const sawtooth = (period) => (n) => (n - period * Math.round(n / period)) * 2 ** 16;

/** Its RMS is `level` over any span. */
export const square = (period, level) => (n) => (n % period < period / 2 ? level : -level);

export function sine(period, rms, lagDegrees = 0) {
  return (n) => rms * Math.SQRT2 * Math.sin(2 * Math.PI * (n / period - lagDegrees / 360));
}

/** For the PSU's `busyUs`: after each sample that is a key, it misses so many. */
export const missing = (gaps) => (n) => (n in gaps ? 250 * (gaps[n] + 1) : 0);
