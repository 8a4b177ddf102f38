/** What the mutation run covers. */
export const OUT = "build/mutation";

/** Each gets a seeded sample of the mutants of all the files that it imports. */
export const FIRMWARES = [
  "mls160a",
  "ekx-mc",
  "78m6610-psu",
  "78m6610-lmu",
  "max78630",
  "pa-monitor",
  "siot-node",
  "riotboot",
  "ekx-boot",
];

/** The update, boot and flash code, of which every comparison and branch is mutated. */
export const GUARDED_GROUP = "update, boot, flash";
export const GUARDED = Object.entries({
  boot: ["riotboot.main", "slots"],
  mls160a: ["update", "image"],
  ekx: ["update", "cache", "ekx-boot.main"],
  lib: ["flash", "flash-record", "flash-writer", "hmac", "bytes"],
  ssi: ["record-writer", "settings"],
  siot: ["journal", "banks", "file", "file-writer", "flash-steps"],
}).flatMap(([folder, names]) => names.map((name) => `assembly/${folder}/${name}.ts`));

/** The tests that may catch a mutant. */
export const FOLDERS = ["lib", "mls160a", "ekx", "ssi", "profibus", "bluetooth", "siot"].map((name) => `test/${name}`);
/** These run the firmware in other processes or by the wall clock. */
export const SKIPPED_FILES = ["cli", "real-time", "native", "pyserial", "plug", "benchmark"].map(
  (name) => `${name}.test.js`,
);

export interface Planned {
  readonly file: string;
  readonly line: number;
  readonly name: string;
  readonly id: number;
  readonly groups: readonly string[];
}

export interface Plan {
  /** Paths of each module as it is built, and with the switches. */
  readonly modules: { readonly original: string; readonly switched: string }[];
  /** The file and name of every mutant that there is, drawn or not. */
  readonly known: readonly string[];
  readonly mutants: readonly Planned[];
}
