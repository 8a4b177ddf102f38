import uPlot from "uplot";
import type { Bench } from "../bench.js";
import { el } from "../dom.js";
import { type Colour, colour } from "../theme.js";

const COLOURS: readonly Colour[] = ["accent", "warn", "good", "violet"];
const FONT = "11px system-ui, sans-serif";

/** The latest rows of a few columns, the first of which is time. */
export class History {
  readonly columns: (number | null)[][];
  /** Changes whenever the rows do. */
  revision = 0;

  constructor(
    width: number,
    private capacity: number,
  ) {
    this.columns = Array.from({ length: width }, () => []);
  }

  add(...row: (number | null)[]): void {
    for (const [i, column] of this.columns.entries()) {
      if (column.push(row[i]) >= 2 * this.capacity) column.splice(0, this.capacity);
    }
    this.revision++;
  }

  clear(capacity = this.capacity): void {
    for (const column of this.columns) column.length = 0;
    this.capacity = capacity;
    this.revision++;
  }

  latest(rows = this.capacity): (number | null)[][] {
    return this.columns.map((column) => column.slice(-rows));
  }
}

export interface PlotOptions {
  readonly name: string;
  readonly xUnit: string;
  readonly series: readonly string[];
  readonly heightPx?: number;
  /** Keeps zero and this value in view, so that noise does not fill the plot. */
  readonly atLeast?: number;
  readonly source: { readonly revision: number };
  /** The x values, and then each series. */
  read(): (number | null)[][];
}

export function plot(
  bench: Bench,
  { name, xUnit, series, heightPx = 150, atLeast, source, read }: PlotOptions,
): HTMLElement {
  const element = el("div", { class: "plot", role: "figure", "aria-label": name });
  const rule = { stroke: () => colour("line"), width: 1 };
  const axis = { stroke: () => colour("muted"), font: FONT, grid: rule, ticks: { show: false } };
  const range = (_: uPlot, min: number, max: number): uPlot.Range.MinMax =>
    atLeast === undefined
      ? uPlot.rangeNum(min ?? 0, max ?? 1, 0.1, true)
      : uPlot.rangeNum(Math.min(min, 0), Math.max(max, atLeast), 0.1, true);
  const chart = new uPlot(
    {
      width: 400,
      height: heightPx,
      scales: { x: { time: false }, y: { range } },
      cursor: { drag: { x: false, y: false } },
      axes: [
        { ...axis, size: 22, space: 70 },
        { ...axis, size: 48, space: 24 },
      ],
      series: [
        { label: xUnit },
        ...series.map((label, i) => ({
          label,
          stroke: () => colour(COLOURS[i % COLOURS.length]),
          width: 1.4,
          points: { show: false },
        })),
      ],
    },
    [[], ...series.map(() => [])],
    element,
  );
  const observer = new ResizeObserver(([{ contentRect }]) =>
    chart.setSize({ width: contentRect.width, height: heightPx }),
  );
  observer.observe(element);
  let shown = "";
  bench.drawn.on(() => {
    const state = `${source.revision} ${colour("text")}`;
    if (state !== shown) chart.setData(read() as uPlot.AlignedData);
    shown = state;
  });
  bench.closed.on(() => {
    observer.disconnect();
    chart.destroy();
  });
  return element;
}
