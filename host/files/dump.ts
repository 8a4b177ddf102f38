/** Whether a file is a dump of a board's flash. A dump has no header, so only its contents can tell. */
import { fromHex, sameBytes, viewOf } from "../lib/bytes.js";
import { FerruleError, UsageError } from "../lib/errors.js";
import type { BoardDefinition } from "../sim/board-file.js";
import { moduleAt } from "../sim/firmware.js";
import { ERASED } from "../sim/flash.js";
import type { BoardKit } from "../sim/images.js";
import { bundledBoards, readBoard, readKit } from "./boards.js";
import { headOf, kindOf } from "./kinds.js";
import { MIB, readBytes } from "./read.js";

type Chip = NonNullable<BoardDefinition["flash"]>;

const MAX_DUMP_BYTES = 16 * MIB;
const MAGIC_BYTES = 4;
const ERASED_RUN = Buffer.alloc(16, ERASED);
/** The top byte of an address in a Cortex-M's RAM. */
const SRAM_REGION = 0x20;

/** The whole chip, from a dump that may end early: the rest is erased. The file is only read. */
export function readDump(path: string, { name, flash: chip, ...definition }: BoardDefinition): Uint8Array {
  if (!chip) throw new UsageError(`${name} has no flash to keep in ${path}`);
  const dump = readBytes(path, "a flash file", MAX_DUMP_BYTES);
  if (dump.length === chip.size) return dump;
  if (dump.length > chip.size || !isStartOfDump(dump, chip, definition)) {
    const why = dump.length < chip.size ? ", and this is not the start of one" : "";
    throw new FerruleError(
      `${path} has ${dump.length} bytes, but the flash of ${name} has ${chip.size}${why}; ` +
        "name a dump of this board, or a new file",
    );
  }
  const whole = new Uint8Array(chip.size).fill(ERASED);
  whole.set(dump);
  return whole;
}

/** Any file may be short, and the firmware will write to it. So it has to show that it is a dump. */
function isStartOfDump(dump: Uint8Array, chip: Chip, own: Pick<BoardDefinition, "protocol" | "bootloader">): boolean {
  if (magicsOf(chip).length > 0 ? !hasMagic(dump, chip) : isOfOtherDevice(dump, own.protocol)) return false;
  if (own.bootloader) return startsWithBootloader(dump, chip);
  const isCode = kindOf(headOf(dump)) !== undefined || entryOf(dump) !== undefined;
  return !isCode && dump.length % chip.pageSize === 0 && Buffer.from(dump).includes(ERASED_RUN);
}

function isOfOtherDevice(dump: Uint8Array, ownProtocol: BoardDefinition["protocol"]): boolean {
  return bundledBoards()
    .map((name) => readBoard(name))
    .some(
      ({ protocol, flash }) =>
        protocol !== ownProtocol && flash && (flash.size === dump.length || hasMagic(dump, flash)),
    );
}

/** How the headers start that the factory writes. */
function magicsOf(chip: Chip): Uint8Array[] {
  return chip.factory.flatMap((entry) => ("hex" in entry ? [fromHex(entry.hex).subarray(0, MAGIC_BYTES)] : []));
}

function hasMagic(dump: Uint8Array, chip: Chip): boolean {
  const offsets = [...Object.values(chip.regions), ...chip.factory].map(({ offset }) => offset);
  return magicsOf(chip).some((magic) => offsets.some((at) => sameBytes(dump.subarray(at, at + magic.length), magic)));
}

/** The reset vector, if the bytes start with a Cortex-M's vector table. */
function entryOf(dump: Uint8Array): number | undefined {
  return dump.length >= 8 && dump[3] === SRAM_REGION && dump[4] & 1 ? viewOf(dump).getUint32(4, true) : undefined;
}

/** Code that lies in the first region, and more after it: neither a module alone nor an application's binary. */
function startsWithBootloader(dump: Uint8Array, chip: Chip): boolean {
  const size = Object.values(chip.regions).find(({ offset }) => offset === 0)?.size ?? chip.pageSize;
  const reach = moduleAt(dump)?.length ?? (entryOf(dump) ?? -1) - chip.address;
  return dump.length > size && reach > 0 && reach <= size;
}

/** What the bytes are instead, if they have the chip's size and yet are plainly not this board's flash. */
export function otherIdentity(dump: Uint8Array, { definition, bootloader }: BoardKit): string | undefined {
  if (dump.includes(0x0a) && /^[\t\n\r -~\x80-\xf4]*$/.test(Buffer.from(dump).toString("latin1"))) {
    return `text, not the flash of ${definition.name}`;
  }
  // Several boards have a chip of one size. Only a known bootloader tells whose it is.
  const module = moduleAt(dump);
  if (!module || sameBytes(module, bootloader?.bytes ?? [])) return undefined;
  const owner = bundledBoards().find((name) => {
    const other = readKit(name);
    return other.definition.protocol !== definition.protocol && sameBytes(module, other.bootloader?.bytes ?? []);
  });
  return owner && `the flash of ${owner}, not of ${definition.name}`;
}
