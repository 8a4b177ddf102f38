/** A flash file: a raw dump of the chip, kept equal to it after every operation. */
import { closeSync, openSync, realpathSync, statSync, writeSync } from "node:fs";
import { sameBytes } from "../lib/bytes.js";
import { FerruleError, UsageError } from "../lib/errors.js";
import { moduleAt } from "../sim/firmware.js";
import type { Flash } from "../sim/flash.js";
import type { BoardKit } from "../sim/images.js";
import { bundledBoards, readKit } from "./boards.js";
import { attempt, readBytes, writeWhole } from "./read.js";

/** The file's contents, or undefined if it is missing or empty and so is to start as the factory's. */
export function readFlashFile(path: string, kit: BoardKit): Uint8Array | undefined {
  const { definition } = kit;
  if (!definition.flash) throw new UsageError(`${definition.name} has no flash to keep in ${path}`);
  const stats = attempt(`read ${path}`, () => statSync(path, { throwIfNoEntry: false }));
  if (!stats) return undefined;
  if (!stats.isFile()) throw new FerruleError(`${path} is not a plain file, so it cannot hold the flash`);
  if (stats.size === 0) return undefined;
  if (stats.size !== definition.flash.size) {
    throw new FerruleError(
      `${path} has ${stats.size} bytes, but the flash of ${definition.name} has ${definition.flash.size}; ` +
        "name a dump of this board, or a new file",
    );
  }
  const dump = readBytes(path, "a flash file", stats.size);
  const owner = otherOwner(dump, kit);
  if (owner) throw new FerruleError(`${path} is the flash of ${owner}, not of ${definition.name}; name another file`);
  return dump;
}

/** A dump has no header, and several boards have a chip of one size. Only a known bootloader tells whose it is. */
function otherOwner(dump: Uint8Array, { definition, bootloader }: BoardKit): string | undefined {
  const module = moduleAt(dump);
  if (!module || sameBytes(module, bootloader?.bytes ?? [])) return undefined;
  return bundledBoards().find((name) => {
    const other = readKit(name);
    return other.definition.protocol !== definition.protocol && sameBytes(module, other.bootloader?.bytes ?? []);
  });
}

/** Writes every change through in place, so the file never has another size or a half of an older state. */
export function mirrorToFile(flash: Flash, path: string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.size) writeWhole(stats ? realpathSync(path) : path, flash.bytes);
  const withFile = (use: (file: number) => void): void =>
    attempt(`write ${path}`, () => {
      const file = openSync(path, "r+");
      try {
        use(file);
      } finally {
        closeSync(file);
      }
    });
  // A missing permission shows now, and not in the middle of an update.
  withFile(() => {});
  flash.changed.on(({ offset, length }) => withFile((file) => writeSync(file, flash.bytes, offset, length, offset)));
}
