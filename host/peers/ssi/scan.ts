/** Finding out which chips are on a line. */
import type { Task } from "../../sim/task.js";
import { MAPS } from "./maps/index.js";
import type { ChipName } from "./maps/map.js";
import { NoReply, type SsiMaster } from "./master.js";
import { checkInteger, MOST_ID, selectCommand } from "./packets.js";
import { registerOf } from "./registers.js";

const STANDARD_BAUDS = [1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600, 76800, 115200];
const TRIES_ON_A_BUSY_LINE = 4;

export interface FoundChip {
  readonly id: number;
  /** Null if its registers fit none of the maps, or cannot be read. */
  readonly chip: ChipName | null;
  /** Its replies cannot be read, as when two chips have this ID. */
  readonly isDamaged: boolean;
}

export interface ScanOptions {
  /** The defaults are 1 and 255. */
  readonly firstId?: number;
  readonly lastId?: number;
  /** How long to wait at each ID. The default is 30. */
  readonly timeoutMs?: number;
  /** Called after each ID. */
  onProgress?(id: number, found: readonly FoundChip[]): void;
}

/** Which chip is selected. None has a register that says so, but each keeps its bit rate in another word. */
export function* identify(master: SsiMaster): Task<ChipName | null> {
  for (const map of Object.values(MAPS)) {
    const baud = registerOf(map, "baud");
    if (baud && STANDARD_BAUDS.includes(yield* master.readWord(baud.word))) return map.name;
  }
  return null;
}

/** Selects each ID in turn, and leaves no chip selected. */
export function* scan(master: SsiMaster, options: ScanOptions = {}): Task<FoundChip[]> {
  const { firstId = 1, lastId = MOST_ID, timeoutMs = 30 } = options;
  checkInteger("the first ID", firstId, 1, MOST_ID);
  checkInteger("the last ID", lastId, firstId, MOST_ID);
  const found: FoundChip[] = [];
  for (let id = firstId; id <= lastId; id++) {
    if (yield* answers(master, id, timeoutMs)) {
      // An answer that is not borne out may be the late one of the ID before.
      const mayBeLate = id > firstId && found.at(-1)?.id !== id - 1;
      const chip = (yield* examine(master, id)) ?? (mayBeLate ? yield* examine(master, id - 1) : undefined);
      if (chip) found.push(chip);
    }
    options.onProgress?.(id, found);
  }
  yield* master.deselect();
  return found;
}

function* answers(master: SsiMaster, id: number, timeoutMs: number): Task<boolean> {
  for (let tries = 0; tries < TRIES_ON_A_BUSY_LINE; tries++) {
    const reply = yield* master.sendPacket(selectCommand(id), timeoutMs);
    if (reply !== "damage") return reply !== "silence";
  }
  return true;
}

/** One byte proves little on a line with reports, so a chip counts only once it has been selected for certain. */
function* examine(master: SsiMaster, id: number): Task<FoundChip | undefined> {
  try {
    yield* master.select(id);
    return { id, chip: yield* identify(master), isDamaged: false };
  } catch (error) {
    if (!(error instanceof NoReply)) throw error;
    return master.selectedId === id && !error.isSilence ? { id, chip: null, isDamaged: true } : undefined;
  }
}
