import { printable } from "../../lib/text.js";
import type { Bench } from "../bench.js";
import { el, setText } from "../dom.js";

export interface TableRow {
  readonly cells: readonly string[];
  /** CSS classes. */
  readonly style?: string;
}

/** A scrolling table that follows `read`. Its rows are reused, so its size is that of what `read` gives. */
export function liveTable(
  bench: Bench,
  name: string,
  headings: readonly string[],
  heightPx: number,
  read: () => readonly TableRow[],
): HTMLElement {
  const body = el("tbody");
  const head = el("thead", {}, el("tr", {}, ...headings.map((heading) => el("th", { scope: "col" }, heading))));
  const element = el(
    "div",
    { class: "scroll", tabindex: 0, role: "group", "aria-label": name },
    el("table", {}, head, body),
  );
  element.style.setProperty("--height", `${heightPx}px`);
  bench.written.on(() => {
    const rows = read();
    while (body.rows.length > rows.length) body.deleteRow(-1);
    for (const [i, { cells, style = "" }] of rows.entries()) {
      const row = body.rows[i] ?? body.appendChild(el("tr", {}, ...headings.map(() => el("td"))));
      if (row.className !== style) row.className = style;
      for (const [column, text] of cells.entries()) setText(row.cells[column], printable(text));
    }
  });
  return element;
}
