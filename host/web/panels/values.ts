import type { Bench } from "../bench.js";
import { card, row } from "../dom.js";
import { inputField, settingField } from "../widgets/field.js";
import { lamp } from "../widgets/indicators.js";

/** Pins, inputs and settings, all made from the board file. */
export function valuePanels(bench: Bench): HTMLElement[] {
  const { board } = bench;
  const pins = Object.keys(board.definition.pins).map((name) => lamp(bench, name, () => board.pin(name)));
  const inputs = Object.entries(board.inputs).map(([name, input]) => inputField(bench, name, input));
  const settings = Object.entries(board.settings).map(([name, setting]) => settingField(bench, name, setting));
  return [
    card(
      "Pins",
      [],
      row(
        lamp(bench, "power", () => board.isPowered),
        ...pins,
      ),
    ),
    ...(inputs.length > 0 ? [card("Inputs", [], ...inputs)] : []),
    ...(settings.length > 0 ? [card("Settings", [], ...settings)] : []),
  ];
}
