import { Link, pauseStream, writeOrDrop } from "./link.js";

export class StdioLink extends Link {
  constructor() {
    super("stdin and stdout");
    process.stdin.on("data", (bytes: Buffer) => this.data.emit(bytes));
    process.stdin.on("end", () => this.ended.emit(undefined));
  }

  write(bytes: Uint8Array): void {
    writeOrDrop(process.stdout, bytes);
  }

  setPaused(isPaused: boolean): void {
    pauseStream(process.stdin, isPaused);
  }

  async close(): Promise<void> {
    process.stdin.destroy();
  }
}
