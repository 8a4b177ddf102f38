/** Working out, from its first lines, what the rows of a sigrok or Saleae CSV file hold. */
import { parseNumber } from "../lib/text.js";
import { ClockTimes, NS_PER_S, parseRate, unitNs } from "./units.js";

export type TimeColumn =
  | { readonly kind: "clock" }
  | { readonly kind: "units"; readonly unitNs: number }
  /** The column counts `step` for each sample, starting at `first`. */
  | { readonly kind: "samples"; readonly first: number; readonly step: number };

export interface CsvLayout {
  readonly delimiter: string;
  /** The lines before the first row of data. */
  readonly skippedLines: number;
  readonly header?: readonly string[];
  readonly width: number;
  /** Without one, each row is a sample. */
  readonly time?: TimeColumn & { readonly column: number };
  readonly channels: readonly { readonly name: string; readonly column: number }[];
  readonly statedRateHz?: number;
}

const DELIMITERS = [",", ";", "\t", "|", " "];
const ROWS_JUDGED = 200;
const TIME_HEADING = /^(?:time(?: ?stamp)?|t|(samples?(?: ?(?:number|#))?))(?:[ _]?[[(]?(\p{L}+)[\])]?)?$/iu;
const LEVELS = new Map<string, number>([
  ...["1", "1.0", "1,0", "1.00", "1,00", "true", "high", "h"].map((word) => [word, 1] as const),
  // Saleae writes X where a channel has no data.
  ...["0", "0.0", "0,0", "0.00", "0,00", "false", "low", "l", "x", "z"].map((word) => [word, 0] as const),
]);

export const levelOf = (cell: string): number | undefined => LEVELS.get(cell) ?? LEVELS.get(cell.toLowerCase());

/** A comma that is inside a cell is a decimal mark. */
export const numberOf = (cell: string): number | undefined =>
  cell.length > 40 ? undefined : parseNumber(cell.replace(",", "."));

/** sigrok starts a comment with a semicolon, which a spreadsheet may put in quotes. */
export const isComment = (line: string): boolean => /^\s*("?[;#]|META )/.test(line);

/** A general CSV parser would take minutes over the row for every sample that sigrok writes. */
export function cellsOf(line: string, delimiter: string): string[] {
  const pieces = delimiter === " " ? line.trim().split(/\s+/) : line.split(delimiter);
  const cells: string[] = [];
  let isInQuotes = false;
  for (const piece of pieces) {
    if (isInQuotes) cells[cells.length - 1] += delimiter + piece;
    else cells.push(piece);
    if (piece.includes('"') && piece.split('"').length % 2 === 0) isInQuotes = !isInQuotes;
  }
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i].trim();
    cells[i] = cell.includes('"')
      ? cell
          .replace(/^=?"(.*)"$/, "$1")
          .replaceAll('""', '"')
          .trim()
      : cell;
  }
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

/** What sigrok says in its comments. A spreadsheet may have added quotes and empty cells to them. */
function readComments(lines: readonly string[]): { rateHz?: number; names?: string[] } {
  const stated = (pattern: RegExp): string[] | undefined =>
    lines
      .map((line) => (isComment(line) ? pattern.exec(line)?.[1] : undefined))
      .find((value) => value !== undefined)
      ?.replaceAll('"', "")
      .split(/[,;\t]/)
      .map((cell) => cell.trim())
      .filter((cell) => cell !== "");
  return {
    rateHz: parseRate(stated(/samplerate:(.*)/i)?.[0] ?? ""),
    names: stated(/Channels \(\d+\/\d+\):(.*)/),
  };
}

/** sigrok counts time in the coarsest of s, ms, µs and so on that is no longer than a sample. */
function sigrokTime(rateHz: number, first: number): TimeColumn {
  let unitsPerS = 1;
  while (unitsPerS < rateHz) unitsPerS *= 1000;
  // Up to 0.5.2 it starts one period late, and adds periods that are rounded down: 2 µs at 400 kHz.
  const rounded = Math.floor(unitsPerS / rateHz);
  return first === rounded
    ? { kind: "samples", first, step: rounded }
    : { kind: "units", unitNs: NS_PER_S / unitsPerS };
}

function timeColumn(heading: string, cells: readonly string[], rateHz: number | undefined): TimeColumn {
  if (ClockTimes.matches(cells[0])) return { kind: "clock" };
  const [, samples, unit = heading] = TIME_HEADING.exec(heading) ?? [];
  const isWhole = cells.every((cell) => /^-?\d+$/.test(cell));
  const stated = unitNs(unit);
  const sigrok = rateHz && isWhole && !samples ? sigrokTime(rateHz, Number(cells[0])) : undefined;
  if (sigrok && (stated === undefined || sigrok.kind === "samples")) return sigrok;
  if (samples || (stated === undefined && isWhole)) return { kind: "samples", first: 0, step: 1 };
  return { kind: "units", unitNs: stated ?? NS_PER_S };
}

function layoutWith(lines: readonly string[], delimiter: string): CsvLayout | undefined {
  const { rateHz, names } = readComments(lines);
  const table = lines
    .map((line, index) => ({ index, cells: isComment(line) ? [] : cellsOf(line, delimiter) }))
    .filter(({ cells }) => cells.length > 0);
  const isValue = (cell: string): boolean =>
    (levelOf(cell) ?? numberOf(cell)) !== undefined || ClockTimes.matches(cell);
  const isData = (cells: readonly string[]): boolean =>
    cells.every((cell) => cell === "" || isValue(cell)) && cells.some((cell) => levelOf(cell) !== undefined);
  let first = table.findIndex(({ cells }) => isData(cells));
  // sigrok's channels may be called 0, 1, 2.
  if (first >= 0 && new Set(names).size > 1 && table[first].cells.join() === names?.join()) first++;
  if (first < 0 || first === table.length) return undefined;

  const width = table[first].cells.length;
  const judged = table.slice(first, first + ROWS_JUDGED).map(({ cells }) => cells);
  const rows = judged.filter((cells) => cells.length === width && isData(cells));
  if (2 * rows.length < judged.length) return undefined;
  const header = table.slice(0, first).findLast(({ cells }) => cells.length === width)?.cells;
  const columns = Array.from({ length: width }, (_, column) => {
    const cells = rows.map((row) => row[column]);
    const levels = cells.filter((cell) => levelOf(cell) !== undefined).length;
    // One bad cell is an error to report by its line. Many make an analog channel, or the time.
    return { column, cells, heading: header?.[column] ?? "", isLogic: levels > 0.9 * cells.length };
  });
  const time =
    columns.find(({ heading }) => heading.length > 1 && (TIME_HEADING.test(heading) || unitNs(heading))) ??
    (columns[0].isLogic || names ? undefined : columns[0]);
  const others = columns.filter((column) => column !== time && column.cells[0] !== "");
  const channels = others
    .map(({ column, heading, isLogic }, i) => {
      const unnamed = names?.length === others.length ? names[i] : "";
      return { column, isLogic, name: heading === "logic" || heading === "" ? unnamed : heading };
    })
    .filter(({ isLogic }) => isLogic);
  if (channels.length === 0) return undefined;
  return {
    delimiter,
    skippedLines: table[first].index,
    header,
    width,
    time: time && { ...timeColumn(time.heading, time.cells, rateHz), column: time.column },
    channels,
    statedRateHz: rateHz,
  };
}

/** Undefined if the lines are not a table of logic levels. */
export function findCsvLayout(head: readonly string[]): CsvLayout | undefined {
  const lines = head.slice(0, 2 * ROWS_JUDGED);
  const layouts = DELIMITERS.flatMap((delimiter) => layoutWith(lines, delimiter) ?? []);
  // A header that fits is the best evidence; then the delimiter that yields most.
  const score = ({ header, channels }: CsvLayout): number => (header ? 0.5 : 0) + channels.length;
  return layouts.sort((a, b) => score(b) - score(a))[0];
}
