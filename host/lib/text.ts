/** Text as users save it, and text from outside made safe to show. */

/** The encoding of a text file, from its first bytes: a byte-order mark, or the zeros of UTF-16 without one. */
export function sniffEncoding(head: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return "utf-16be";
  return "utf-8";
}

/** Decodes a whole text file to `\n` line ends. Bytes that are not UTF-8 are read as Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  let text: string;
  try {
    text = new TextDecoder(sniffEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    text = new TextDecoder("windows-1252").decode(bytes);
  }
  // Ctrl-Z is the end mark of DOS tools.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text).replace(/\r+\n?/g, "\n");
}

/** Replaces control and direction characters by escapes, so that foreign text cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code.padStart(4, "0")}`;
  });
}

/** One line of JSON, with escapes also for those characters that JSON allows and that can steer a terminal. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (character) =>
    printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** One CSV row. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers stay numbers. */
export function csvRow(cells: readonly (string | number)[]): string {
  return cells
    .map((cell) => {
      if (typeof cell === "number") return cell;
      const text = printable(cell).replace(/^(?=\s*[=+\-@])/, "'");
      return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    })
    .join(",");
}

/** Rows as lines with aligned columns. */
export function table(rows: readonly (readonly (string | number)[])[]): string {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell))));
  const widths: number[] = [];
  for (const row of cells) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length);
  return cells
    .map((row) =>
      row
        .map((cell, i) => cell.padEnd(widths[i]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** A decimal or `0x` number as a person types it, or undefined. Unlike `Number`, it refuses empty text. */
export function parseNumber(text: string): number | undefined {
  const trimmed = text.trim().replace("\u2212", "-");
  if (!/^([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|0x[0-9a-f]+)$/i.test(trimmed)) return undefined;
  return Number.isFinite(Number(trimmed)) ? Number(trimmed) : undefined;
}
