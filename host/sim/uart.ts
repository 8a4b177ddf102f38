import type { Port } from "./port.js";
import { HalMisuse } from "./stops.js";

/** The MCU's UART. It sends straight from the module's memory, as DMA would, and holds the firmware to that. */
export class Uart {
  private readonly defaultBaud: number;
  private snapshot = new Uint8Array(256);
  private pointer = 0;
  private length = 0;

  constructor(readonly port: Port) {
    this.defaultBaud = port.baud;
  }

  write(memory: Uint8Array, pointer: number, length: number): void {
    if (this.length > 0) throw new HalMisuse("uartWrite before onUartSent for the last write");
    if (length === 0) throw new HalMisuse("uartWrite of no bytes");
    if (length > this.snapshot.length) this.snapshot = new Uint8Array(length);
    for (let i = 0; i < length; i++) this.snapshot[i] = memory[pointer + i];
    this.pointer = pointer;
    this.length = length;
    this.port.write(this.snapshot, 0, length);
  }

  /** Ends the write. Returns false if the firmware changed the buffer meanwhile. */
  release(memory: Uint8Array): boolean {
    const length = this.length;
    this.length = 0;
    for (let i = 0; i < length; i++) if (memory[this.pointer + i] !== this.snapshot[i]) return false;
    return true;
  }

  setBaud(baud: number): void {
    if (baud <= 0) throw new HalMisuse(`uartSetBaud to ${baud}`);
    if (this.length > 0) throw new HalMisuse("uartSetBaud while sending");
    this.port.baud = baud;
  }

  reset(): void {
    this.port.abort();
    this.port.baud = this.defaultBaud;
    this.length = 0;
  }
}
