/** The worst errors of a chip over a grid of inputs. `node test/ssi/accuracy.js` prints them for a finer grid. */
import { fileURLToPath } from "node:url";
import { CHIPS, LMU, metered, PPM, PSU } from "./chips.js";

/** For each phase: volts, amps, watts, var, volt-amps, power factor, hertz. */
const RESULTS = {
  [PPM]: [..."ABC"].map((x) => `V${x}_RMS I${x}_RMS WATT_${x} VAR_${x} VA_${x} PF${x} FREQ`),
  [LMU]: [..."AB"].map((x) => `V${x}_RMS I${x}_RMS WATT_${x} VAR_${x} VA_${x} PF${x} FREQ`),
  [PSU]: ["Vrms Irms Watt VAR VA PF Frequency"],
};
/** The peaks of voltage and current, as parts of full scale. */
const LEVELS = [
  [0.05, 0.05],
  [0.051, 0.95],
  [0.95, 0.95],
  [0.95, 0.053],
];

/** In percent, in the order of RESULTS. Those of the powers are of the apparent power, and that of the factor of 1. */
export function worstErrors(chip, frequencies, angles) {
  const worst = new Array(7).fill(0);
  for (const frequency of frequencies) {
    for (const [voltsPart, ampsPart] of LEVELS) {
      const { board, wait, get } = metered(chip, { frequency });
      const volts = (voltsPart * board.input("voltageFullScale").at(0)) / Math.SQRT2;
      const amps = (ampsPart * board.input("currentFullScale").at(0)) / Math.SQRT2;
      board.set("voltage", volts);
      board.set("current", amps);
      for (const degrees of angles) {
        board.set("phaseAngle", degrees);
        // Two intervals, each up to a cycle longer than asked for.
        wait(chip === PPM ? 470 : 260);
        const [sin, cos] = [Math.sin, Math.cos].map((of) => of((degrees * Math.PI) / 180));
        const apparent = volts * amps;
        const expected = [volts, amps, apparent * cos, apparent * sin, apparent, cos, frequency];
        const bases = [volts, amps, apparent, apparent, apparent, 1, frequency];
        for (const names of RESULTS[chip]) {
          for (const [i, value] of get(names).entries()) {
            worst[i] = Math.max(worst[i], (100 * Math.abs(value - expected[i])) / bases[i]);
          }
        }
      }
    }
  }
  return worst;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const frequencies = Array.from({ length: 41 }, (_, i) => 45 + i / 2 + (i % 2) * 0.0371);
  const angles = [-135, -90, -71, -33, 0, 17, 45, 60, 90, 112, 155, 180];
  console.log("worst error in %: volts, amps, watts, var, volt-amps, power factor, hertz");
  for (const chip of CHIPS) console.log(chip, ...worstErrors(chip, frequencies, angles).map((e) => e.toFixed(3)));
}
