import { closeSync, openSync, writeFileSync } from "node:fs";
import { attempt } from "./read.js";

/** A file that is written as its content is made, with failures put into words. */
export class OutputFile {
  private readonly descriptor: number;

  constructor(private readonly path: string) {
    this.descriptor = attempt(`write ${path}`, () => openSync(path, "w"));
  }

  readonly write = (data: Uint8Array | string): void => {
    attempt(`write ${this.path}`, () => writeFileSync(this.descriptor, data));
  };

  close(): void {
    attempt(`write ${this.path}`, () => closeSync(this.descriptor));
  }
}
