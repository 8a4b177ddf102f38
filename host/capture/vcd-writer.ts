/** Value change dump (IEEE 1364, clause 18) of one-bit signals, written as the changes come. */

export interface VcdSignal {
  readonly name: string;
  readonly initial: number;
}

const TIMESCALES = { 1: "1 ns", 10: "10 ns", 100: "100 ns", 1000: "1 us", 10000: "10 us" } as const;
export type VcdTickNs = keyof typeof TIMESCALES;

const PIECE_CHARACTERS = 1 << 16;
/** Identifiers are letters only: some readers stumble over `#`, `$` and digits. */
const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

function identifierOf(index: number): string {
  const higher = Math.floor(index / LETTERS.length);
  return (higher > 0 ? identifierOf(higher - 1) : "") + LETTERS[index % LETTERS.length];
}

/** A name is one word of printable ASCII, and must not read as a keyword. */
function wordOf(name: string): string {
  return name.replace(/[^!-~]|\$/g, "_") || "_";
}

export class VcdWriter {
  private readonly identifiers: string[];
  private readonly levels: number[];
  private text: string;
  private tick = 0;

  /** sigrok makes one sample of every tick, so choose `tickNs` no finer than the signals need. */
  constructor(
    private readonly write: (text: string) => void,
    signals: readonly VcdSignal[],
    private readonly tickNs: VcdTickNs = 100,
  ) {
    this.identifiers = signals.map((_, i) => identifierOf(i));
    this.levels = signals.map(({ initial }) => (initial ? 1 : 0));
    this.text = [
      "$version Ferrule $end",
      `$timescale ${TIMESCALES[tickNs]} $end`,
      "$scope module ferrule $end",
      ...signals.map(({ name }, i) => `$var wire 1 ${this.identifiers[i]} ${wordOf(name)} $end`),
      "$upscope $end",
      "$enddefinitions $end",
      "#0",
      ...this.levels.map((level, i) => `${level}${this.identifiers[i]}`),
      "",
    ].join("\n");
  }

  /** `signal` is an index into the constructor's list. A level that is no change writes nothing. */
  change(timeNs: number, signal: number, level: number): void {
    const bit = level ? 1 : 0;
    if (bit === this.levels[signal]) return;
    this.levels[signal] = bit;
    this.moveTo(timeNs);
    this.text += `${bit}${this.identifiers[signal]}\n`;
    if (this.text.length >= PIECE_CHARACTERS) this.flush();
  }

  /** Marks how long the last levels hold, and writes what is left. */
  end(timeNs: number): void {
    this.moveTo(Math.max(timeNs, (this.tick + 1) * this.tickNs));
    this.flush();
  }

  private moveTo(timeNs: number): void {
    const tick = Math.round(timeNs / this.tickNs);
    if (tick < this.tick) throw new RangeError(`a change at ${timeNs} ns comes after a later one`);
    if (tick > this.tick) this.text += `#${tick}\n`;
    this.tick = tick;
  }

  private flush(): void {
    this.write(this.text);
    this.text = "";
  }
}
