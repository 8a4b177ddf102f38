/** A payload of points, in either encoding. Nothing on the wire names the encoding, but no payload reads as both. */
import { COUNT_BYTES, readBinaryPoint, writeBinaryPoint } from "./binary";
import { reader, writer } from "./cursor";
import { readProtobufPoint, writeProtobufPoint } from "./protobuf";

let readsBinary = false;
let pointsLeft: u32 = 0;
let writesBinary = false;
let written: usize = 0;

/** Checks a whole payload, so that none of a bad one is acted on. If it is good, `nextPoint` gives its points. */
export function openPoints(payload: usize, length: u32): bool {
  // No count needs more than 16 bits, and no protobuf that starts with a point has zeros in this place.
  readsBinary = length >= COUNT_BYTES && load<u16>(payload, 2) === 0;
  if (isWellFormed(payload, length)) return true;
  if (!readsBinary) return false;
  readsBinary = false;
  return isWellFormed(payload, length);
}

/** Takes the next point in hand. False after the last. */
export function nextPoint(): bool {
  return readsBinary ? pointsLeft-- > 0 && readBinaryPoint() : readProtobufPoint();
}

export function chooseEncoding(isBinary: bool): void {
  writesBinary = isBinary;
}

export function beginPoints(payload: usize, capacity: u32): void {
  written = payload;
  writer.open(payload, capacity);
  if (writesBinary) writer.write(0, COUNT_BYTES);
}

/** Adds the point in hand. False, with the payload as it was, if there is no room for it. */
export function addPoint(): bool {
  const start = writer.at;
  if (writesBinary) writeBinaryPoint();
  else writeProtobufPoint();
  if (writer.hasFailed) {
    writer.open(start, <u32>(writer.end - start));
    return false;
  }
  if (writesBinary) store<u32>(written, load<u32>(written) + 1);
  return true;
}

/** Returns the payload's length. */
export function endPoints(): u32 {
  return <u32>(writer.at - written);
}

function isWellFormed(payload: usize, length: u32): bool {
  rewind(payload, length);
  while (nextPoint());
  const isGood = !reader.hasFailed;
  rewind(payload, length);
  return isGood;
}

function rewind(payload: usize, length: u32): void {
  reader.open(payload, length);
  if (readsBinary) pointsLeft = <u32>reader.read(COUNT_BYTES);
}
