/** A board as a WASI command, and journals replayed under a WASI host. */
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../files/boards.js";
import { concat, littleEndian } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";
import { type Firmware, sourceLines } from "../sim/firmware.js";
import { factoryFlash } from "../sim/images.js";
import { instructionsOf, OP } from "../sim/wasm-patch.js";
import type { Journal } from "./journal.js";
import { pinMask, type Surroundings } from "./surroundings.js";
import { TOOL_TIMEOUT_MS, withScratch } from "./tools.js";
import { checkVerdict } from "./verdict.js";
import type { WasiHost } from "./wasi-hosts.js";
import { type Binding, byName, type Linked, link, RUNTIME } from "./wasi-link.js";
import { CALL, i32Const } from "./wasi-merge.js";

const VERDICT_BYTES = 12;

/** As in boards/wasi/board.ts. */
enum Kind {
  End,
  Wiring,
  Flash,
  ReadOnlyRegion,
  SettingNumber,
  SettingText,
  I2cRegisters,
  AdcLoop,
  Place,
}

function runtime(name: "command" | "replay"): Firmware {
  return { name, bytes: new Uint8Array(readFileSync(join(PACKAGE_ROOT, "dist", "wasi", `${name}.wasm`))) };
}

const words = (values: readonly number[]): number[] => values.flatMap((value) => littleEndian(value, 4));

function entry(kind: Kind, id: number, bytes: ArrayLike<number>): Uint8Array {
  return concat(words([kind, id, bytes.length]), bytes, new Uint8Array(-bytes.length & 3));
}

function boardTable(surroundings: Surroundings, places: readonly string[]): Uint8Array {
  const { board, firmware, bootloader, inputPins, pinLevels, i2c, adc } = surroundings;
  const { definition } = board;
  const { uart, flash } = definition;
  const wiring = [
    uart.baud,
    1 + 8 + Number(uart.parity !== "none") + uart.stopBits,
    Number(uart.duplex === "half"),
    pinMask(uart.directionPin ? [board.pinNumber(uart.directionPin)] : []),
    inputPins,
    pinLevels,
    Number(bootloader !== undefined),
    flash?.pageSize ?? 1,
    flash?.programUnit ?? 1,
    board.mcu.capture.level,
  ];
  return concat(
    entry(Kind.Wiring, 0, words(wiring)),
    ...[...adc].map(([channel, readings]) => entry(Kind.AdcLoop, channel, words([0, ...readings]))),
    ...[...i2c].map(([address, registers]) => entry(Kind.I2cRegisters, address, concat(registers, [0]))),
    entry(Kind.Flash, 0, factoryFlash({ definition, firmware, bootloader })),
    ...Object.values(flash?.regions ?? {})
      .filter(({ readOnly }) => readOnly)
      .map(({ offset, size }, i) => entry(Kind.ReadOnlyRegion, i, words([offset, offset + size]))),
    ...Object.values(board.settings).flatMap(({ definition: { id }, number, text }) => [
      entry(Kind.SettingNumber, id, words([number])),
      entry(Kind.SettingText, id, text),
    ]),
    ...places.map((place, i) => entry(Kind.Place, i + 1, new TextEncoder().encode(place))),
    entry(Kind.End, 0, []),
  );
}

/**
 * As in the simulator, a user's module has its loops counted. It also tells the runtime the source line of each call
 * while that lasts, by its number in `places`, which this adds to.
 */
function watched(firmware: Firmware, places: string[]): Linked {
  if (firmware.isBundled) return { firmware };
  const lineAt = sourceLines(firmware);
  const numbers = new Map<number, number>();
  for (const { opcode, bytes } of instructionsOf(firmware.bytes)) {
    const line = opcode === CALL && lineAt(bytes.byteOffset - firmware.bytes.byteOffset);
    if (line) numbers.set(bytes.byteOffset, places.indexOf(line) + 1 || places.push(line));
  }
  return {
    firmware,
    instrument({ opcode, bytes }, renumbered, call) {
      if (opcode === OP.loop) return [...renumbered, ...call([RUNTIME, "countTurn"])];
      const setPlace = (number: number): number[] => [...i32Const(number), ...call([RUNTIME, "setPlace"])];
      const number = numbers.get(bytes.byteOffset);
      return number ? [...setPlace(number), ...renumbered, ...setPlace(0)] : renumbered;
    },
  };
}

export function wasiCommand(surroundings: Surroundings): Uint8Array<ArrayBuffer> {
  const { firmware, bootloader } = surroundings;
  const places: string[] = [];
  const modules = (bootloader ? [firmware, bootloader] : [firmware]).map((module) => watched(module, places));
  return link(runtime("command"), modules, byName, boardTable(surroundings, places));
}

const toJournal: Binding = ({ parameters, result }, id, call) => {
  const values = parameters.map(({ type }, i) => {
    return `i32.const ${i} local.get ${i} ${type === "bool" ? "i32.eqz i32.eqz" : ""} ${call("setArgument")}`;
  });
  return `${values.join(" ")} i32.const ${id} ${call("checkCall")} ${result === "void" ? "drop" : ""}`;
};

/** Throws unless the journal's module does under each host all that the journal says. */
export function replayUnderWasi(journal: Journal, hosts: readonly WasiHost[]): Promise<void> {
  return withScratch(async (folder) => {
    const [wasmFile, journalFile] = [join(folder, "replay.wasm"), join(folder, "journal")];
    writeFileSync(wasmFile, link(runtime("replay"), [{ firmware: journal.firmware }], toJournal));
    writeFileSync(journalFile, journal.words);
    for (const host of hosts) {
      const [program, ...args] = host.commandLine(wasmFile);
      const stdin = openSync(journalFile, "r");
      // The status says nothing: to Wizer, any exit is a failure to initialize.
      const { stdout, stderr, error } = spawnSync(program, args, { stdio: [stdin], timeout: TOOL_TIMEOUT_MS });
      closeSync(stdin);
      if (stdout?.length !== VERDICT_BYTES) {
        const reason = error?.message ?? /.*(?:trap:|RuntimeError).*/.exec(String(stderr))?.[0] ?? String(stderr);
        throw new FerruleError(`${journal.firmware.name} stopped under ${host.name}: ${reason.trim()}`);
      }
      checkVerdict(journal, new Int32Array(new Uint8Array(stdout).buffer), host.name);
    }
  });
}
