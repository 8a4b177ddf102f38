import * as z from "zod";
import { clearFaults, FAULTS, parseFaults, setFaults } from "../../sim/faults.js";
import type { Bench } from "../bench.js";
import { button, card, el, select } from "../dom.js";
import { field } from "../widgets/field.js";

function controlFor(schema: z.ZodType): HTMLInputElement | HTMLSelectElement {
  if (schema instanceof z.ZodEnum) return select(schema.options.map(String), String(schema.options[0]));
  return el(
    "input",
    schema instanceof z.ZodBoolean ? { type: "checkbox" } : { type: "text", value: 0, inputmode: "decimal" },
  );
}

export function faultsPanel(bench: Bench): HTMLElement {
  const { board } = bench;
  const makeFields = (): HTMLElement[] =>
    Object.entries<z.ZodType>(FAULTS)
      .filter(([name]) => board.flash || !/^(flash|powerCut)/.test(name))
      .map(([name, schema]) =>
        field(name, schema.description ?? "", [controlFor(schema)], (control) => {
          const value =
            control instanceof HTMLInputElement && control.type === "checkbox" ? control.checked : control.value;
          setFaults(board, parseFaults({ [name]: value }));
        }),
      );
  const clear = button("Clear", () => {
    clearFaults(board);
    for (const old of panel.querySelectorAll(".field")) old.remove();
    panel.append(...makeFields());
  });
  const panel = card("Faults", [clear], ...makeFields());
  return panel;
}
