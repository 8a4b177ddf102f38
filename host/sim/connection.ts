import type { Unsubscribe } from "../lib/emitter.js";
import type { Clock } from "./clock.js";

/** A byte stream with a clock: all that a peer knows of a device, simulated or real. */
export interface Connection {
  readonly clock: Clock;
  /** Bytes written that have not left yet. */
  readonly pendingBytes: number;
  write(bytes: ArrayLike<number>): void;
  onByte(listener: (byte: number) => void): Unsubscribe;
}
