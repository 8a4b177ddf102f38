import { checkOutput } from "../files/output-file.js";
import { writeWhole } from "../files/read.js";
import { FerruleError } from "../lib/errors.js";
import { Coverage } from "./coverage.js";

export class LcovFile {
  readonly coverage = new Coverage();

  /** Only checks the path. */
  constructor(private readonly path: string) {
    checkOutput(path, "lcov");
  }

  /** Returns what to tell the user. */
  write(): string[] {
    const files = [...this.coverage.counts()].sort(([a], [b]) => (a < b ? -1 : 1));
    const unmapped = this.coverage.unmapped.map((name) => `${name} has no usable source map (its name and .map)`);
    if (files.length === 0) throw new FerruleError(`there is no coverage to write: ${unmapped[0] ?? "no module ran"}`);
    const [broken] = files.find(([file]) => /[\r\n]/.test(file)) ?? [];
    if (broken) throw new FerruleError(`lcov cannot hold a file name with a line break: ${JSON.stringify(broken)}`);
    const total = { found: 0, hit: 0 };
    const records = files.flatMap(([file, counts]) => {
      const lines = [...counts].sort(([a], [b]) => a - b);
      const hit = lines.filter(([, count]) => count > 0).length;
      total.found += lines.length;
      total.hit += hit;
      const data = lines.map(([line, count]) => `DA:${line},${count}`);
      return ["TN:", `SF:${file}`, ...data, `LF:${lines.length}`, `LH:${hit}`, "end_of_record"];
    });
    writeWhole(this.path, `${records.join("\n")}\n`);
    const percent = (Math.floor((1000 * total.hit) / total.found) / 10).toFixed(1);
    return [
      ...unmapped.map((line) => `warning: ${line}, so it is left out of the coverage`),
      `coverage: ${total.hit} of ${total.found} lines ran (${percent} %), written to ${this.path}`,
    ];
  }
}
