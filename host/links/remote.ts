import { Emitter, type Unsubscribe } from "../lib/emitter.js";
import { Clock } from "../sim/clock.js";
import type { Connection } from "../sim/connection.js";
import type { LineSettings } from "../sim/line.js";
import type { Link } from "./link.js";
import { openSerial } from "./serial.js";
import { connectToTcp } from "./tcp.js";

/** Opens what `--port` names: a serial device, or `tcp:[HOST:]PORT`. */
export function openPort(device: string, settings: LineSettings): Promise<Link> {
  const endpoint = /^tcp:(?:\/\/)?(.*)$/.exec(device)?.[1];
  return endpoint === undefined ? openSerial(device, settings) : connectToTcp(endpoint);
}

/** A device outside the process, as a peer sees it. Its clock is to be paced in real time. */
export class RemoteConnection implements Connection {
  readonly clock = new Clock();
  readonly pendingBytes = 0;
  private readonly received = new Emitter<number>();

  constructor(private readonly link: Link) {
    // Bytes are handed over before the clock catches up, so that a busy host does not turn a reply into a timeout.
    link.data.on((bytes) =>
      this.clock
        .alarm(() => {
          for (const byte of bytes) this.received.emit(byte);
        })
        .after(0),
    );
  }

  write(bytes: ArrayLike<number>): void {
    this.link.write(Uint8Array.from(bytes));
  }

  onByte(listener: (byte: number) => void): Unsubscribe {
    return this.received.on(listener);
  }
}
