/** Writes one channel as a sigrok session file (.sr, version 2), as its edges come. */
import { strToU8, Zip, ZipDeflate } from "fflate";
import { NS_PER_S } from "../sim/clock.js";

/** What sigrok itself puts in one entry. */
const ENTRY_SAMPLES = 4 << 20;
/** A fixed date makes the same signal give the same file. */
const ENTRY_DATE = new Date(2000, 0, 1);

export class SigrokWriter {
  private readonly zip: Zip;
  private readonly samples = new Uint8Array(ENTRY_SAMPLES);
  private filled = 0;
  private entries = 0;

  constructor(
    write: (bytes: Uint8Array) => void,
    name: string,
    private level: number,
    private readonly sampleRateHz: number,
  ) {
    this.zip = new Zip((error, bytes) => {
      if (error) throw error;
      write(bytes);
    });
    const device = [
      "capturefile=logic-1",
      "total probes=1",
      `samplerate=${sampleRateHz} Hz`,
      `probe1=${name}`,
      "unitsize=1",
    ];
    this.addEntry("version", strToU8("2"));
    this.addEntry(
      "metadata",
      strToU8(["[global]", "sigrok version=0.5.2", "", "[device 1]", ...device, ""].join("\n")),
    );
  }

  /** A sample shows the level at its instant, so an edge first shows in the sample at or after it. */
  change(timeNs: number, level: number): void {
    const sample = Math.ceil((timeNs * this.sampleRateHz) / NS_PER_S);
    for (let left = sample - this.entries * ENTRY_SAMPLES - this.filled; left > 0; ) {
      const count = Math.min(left, ENTRY_SAMPLES - this.filled);
      this.samples.fill(this.level, this.filled, this.filled + count);
      this.filled += count;
      left -= count;
      if (this.filled === ENTRY_SAMPLES) this.flush();
    }
    this.level = level;
  }

  end(timeNs: number): void {
    this.change(timeNs, this.level);
    if (this.filled > 0) this.flush();
    this.zip.end();
  }

  private flush(): void {
    this.addEntry(`logic-1-${++this.entries}`, this.samples.subarray(0, this.filled));
    this.filled = 0;
  }

  private addEntry(name: string, bytes: Uint8Array): void {
    const entry = Object.assign(new ZipDeflate(name), { mtime: ENTRY_DATE });
    this.zip.add(entry);
    entry.push(bytes, true);
  }
}
