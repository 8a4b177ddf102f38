/**
 * Recognises the command whose ACK was lost (spec 4.1.6). A refused command had no effect, so its repeat is judged
 * afresh.
 */
import { TYPE_AT } from "./frame";
import { incoming, incomingCrc } from "./receiver";

/** Statuses use up transaction IDs too. Long before the 256 have gone round, a like frame is a new command. */
const MAX_STATUSES_BETWEEN: u32 = 64;

let header: u32 = 0;
let crc: u32 = 0;
let statusesLeft: u32 = 0;
let deferredHeader: u32 = 0;
let deferredCrc: u32 = 0;

export function isRepeat(): bool {
  return statusesLeft > 0 && header === incomingHeader() && crc === incomingCrc;
}

/** The incoming command takes the place of the last. It can have repeats once it is confirmed. */
export function rememberCommand(): void {
  header = incomingHeader();
  crc = incomingCrc;
  forgetCommand();
}

export function confirmCommand(): void {
  statusesLeft = MAX_STATUSES_BETWEEN;
}

/** The last command is answered later, and others may come meanwhile. */
export function deferCommand(): void {
  deferredHeader = header;
  deferredCrc = crc;
}

/** The deferred command has been carried out, and is the last again. */
export function confirmDeferred(): void {
  header = deferredHeader;
  crc = deferredCrc;
  confirmCommand();
}

export function ageCommand(): void {
  if (statusesLeft > 0) statusesLeft--;
}

export function forgetCommand(): void {
  statusesLeft = 0;
}

/** Type, transaction ID and length. */
function incomingHeader(): u32 {
  return load<u32>(incoming, TYPE_AT);
}
