import type { Bench } from "../bench.js";
import { el, setText } from "../dom.js";

export type Tone = "good" | "warn" | "bad";

export function lamp(bench: Bench, name: string, isOn: () => boolean, tone: Tone = "good"): HTMLElement {
  const element = el("span", { class: "lamp", role: "img", "data-tone": tone }, name);
  bench.drawn.on(() => {
    const state = isOn();
    if (element.dataset.on === String(state)) return;
    element.dataset.on = String(state);
    element.ariaLabel = `${name}: ${state ? "on" : "off"}`;
  });
  return element;
}

/** A figure with its unit, or a dash where there is none. */
export function figure(value: number | null | undefined, decimals = 0, unit = ""): string {
  return value === null || value === undefined ? "–" : `${value.toFixed(decimals)} ${unit}`.trimEnd();
}

/** A row of large figures. `read` gives them by name. */
export function readouts(bench: Bench, read: () => Readonly<Record<string, string>>): HTMLElement {
  const element = el("div", { class: "readouts" });
  const values = new Map<string, HTMLElement>();
  bench.written.on(() => {
    for (const [name, text] of Object.entries(read())) {
      const value = values.get(name) ?? el("b");
      if (!values.has(name))
        element.append(el("div", { class: "readout", role: "group", "aria-label": name }, name, value));
      values.set(name, value);
      setText(value, text);
    }
  });
  return element;
}

/** Running text that follows the bench. */
export function liveText(bench: Bench, read: () => string): HTMLElement {
  const element = el("span", { class: "muted" });
  bench.written.on(() => setText(element, read()));
  return element;
}
