/** A board as a WASI command, and journals replayed under a WASI host. */
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../files/boards.js";
import { concat, littleEndian } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";
import type { Firmware } from "../sim/firmware.js";
import { factoryFlash } from "../sim/images.js";
import type { Journal } from "./journal.js";
import { pinMask, type Surroundings } from "./surroundings.js";
import { isOnPath, TOOL_TIMEOUT_MS, withScratch } from "./tools.js";
import { checkVerdict } from "./verdict.js";
import { type Binding, byName, link } from "./wasi-link.js";

export const NODE_RUNNER = join(PACKAGE_ROOT, "boards", "wasi", "run.mjs");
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
}

function runtime(name: "command" | "replay"): Firmware {
  return { name, bytes: new Uint8Array(readFileSync(join(PACKAGE_ROOT, "dist", "wasi", `${name}.wasm`))) };
}

const words = (values: readonly number[]): number[] => values.flatMap((value) => littleEndian(value, 4));

function entry(kind: Kind, id: number, bytes: ArrayLike<number>): Uint8Array {
  return concat(words([kind, id, bytes.length]), bytes, new Uint8Array(-bytes.length & 3));
}

function boardTable({ board, firmware, bootloader, inputPins, pinLevels, i2c, adc }: Surroundings): Uint8Array {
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
  ];
  return concat(
    entry(Kind.Wiring, 0, words(wiring)),
    ...[...adc].map(([channel, readings]) => entry(Kind.AdcLoop, channel, words([0, ...readings]))),
    ...[...i2c].map(([address, registers]) => entry(Kind.I2cRegisters, address, registers)),
    entry(Kind.Flash, 0, factoryFlash({ definition, firmware, bootloader })),
    ...Object.values(flash?.regions ?? {})
      .filter(({ readOnly }) => readOnly)
      .map(({ offset, size }, i) => entry(Kind.ReadOnlyRegion, i, words([offset, offset + size]))),
    ...Object.values(board.settings).flatMap(({ definition: { id }, number, text }) => [
      entry(Kind.SettingNumber, id, words([number])),
      entry(Kind.SettingText, id, text),
    ]),
    entry(Kind.End, 0, []),
  );
}

export function wasiCommand(surroundings: Surroundings): Uint8Array<ArrayBuffer> {
  const { firmware, bootloader } = surroundings;
  return link(runtime("command"), bootloader ? [firmware, bootloader] : [firmware], byName, boardTable(surroundings));
}

export interface WasiHost {
  readonly name: string;
  /** The program and its arguments that run a command. It may write beside the file. */
  commandLine(wasmFile: string): string[];
}

/** Node's, the Wasmtime inside npm's Wizer, and a `wasmtime` on the PATH if there is one. */
export async function wasiHosts(): Promise<WasiHost[]> {
  // @ts-expect-error: the package has no types. It exports the path of its program.
  const { default: wizer } = await import("@bytecodealliance/wizer");
  const wizerFlags = ["--allow-wasi", "--init-func", "_start"];
  return [
    { name: "node:wasi", commandLine: (file) => [process.execPath, "--no-warnings", NODE_RUNNER, file] },
    { name: "npm's Wasmtime", commandLine: (file) => [wizer, ...wizerFlags, "-o", `${file}.snapshot`, file] },
    ...(isOnPath("wasmtime") ? [{ name: "wasmtime", commandLine: (file: string) => ["wasmtime", "run", file] }] : []),
  ];
}

const toJournal: Binding = ({ parameters, result }, id, { exports }) => {
  const values = parameters.map(({ type }, i) => {
    return `i32.const ${i} local.get ${i} ${type === "bool" ? "i32.eqz i32.eqz" : ""} call ${exports.get("setArgument")}`;
  });
  return `${values.join(" ")} i32.const ${id} call ${exports.get("checkCall")} ${result === "void" ? "drop" : ""}`;
};

/** Throws unless the journal's module does under each host all that the journal says. */
export function replayUnderWasi(journal: Journal, hosts: readonly WasiHost[]): Promise<void> {
  return withScratch(async (folder) => {
    const [wasmFile, journalFile] = [join(folder, "replay.wasm"), join(folder, "journal")];
    writeFileSync(wasmFile, link(runtime("replay"), [journal.firmware], toJournal));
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
