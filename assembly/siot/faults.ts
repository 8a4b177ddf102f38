/** What has gone wrong since the reset. Each count is a key of the point type `fault`. */
import { report } from "./own-points";

export enum Fault {
  Oversized,
  Framing,
  Crc,
  Payload,
  /** A zero that the host had dropped was put back. */
  Repaired,
  /** A point was refused. */
  Store,
  File,
  Flash,
  /** A high-rate sample was lost. */
  Sample,
}

const KEYS: StaticArray<string> = [
  "oversized",
  "framing",
  "crc",
  "payload",
  "repaired",
  "store",
  "file",
  "flash",
  "sample",
];
const FAULT_KINDS = Fault.Sample + 1;
const counts = memory.data(4 * FAULT_KINDS, 4);

export function count(fault: Fault): void {
  store<u32>(counts + 4 * fault, load<u32>(counts + 4 * fault) + 1);
}

export function reportFaults(): void {
  for (let fault = 0; fault < FAULT_KINDS; fault++) report("fault", KEYS[fault], <f32>load<u32>(counts + 4 * fault));
}
