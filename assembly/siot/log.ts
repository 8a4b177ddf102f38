/** Lines of ASCII that wait to go out as `log` packets. The oldest gives way; what it told of is counted as a fault. */
import { copyBytes } from "../lib/bytes";
import { spell, unpaddedLength } from "./text";

const LINES: u32 = 4;
const LINE_BYTES: u32 = 64;
const QUESTION_MARK: u32 = 0x3f;

const lines = memory.data(LINES * LINE_BYTES);
let added: u32 = 0;
let taken: u32 = 0;

/** Logs a message followed by as much of a name as fits. */
export function log(message: string, name: usize = 0, nameBytes: u32 = 0): void {
  if (added - taken === LINES) taken++;
  const line = lines + (added++ % LINES) * LINE_BYTES;
  const start = spell(message, line);
  for (let i: u32 = 0; start + i < LINE_BYTES; i++) {
    const letter = i < nameBytes ? <u32>load<u8>(name + i) : 0;
    store<u8>(line + start + i, i >= nameBytes || (letter >= 0x20 && letter < 0x7f) ? letter : QUESTION_MARK);
  }
}

/** Moves the oldest line to a payload and returns its length; 0 if there is none. */
export function takeLog(payload: usize): u32 {
  if (added === taken) return 0;
  copyBytes(payload, lines + (taken++ % LINES) * LINE_BYTES, LINE_BYTES);
  return unpaddedLength(payload, LINE_BYTES);
}
