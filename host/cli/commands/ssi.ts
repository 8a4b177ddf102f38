import type { Command } from "commander";
import { addDump, addRead, addWrite } from "../ssi/access.js";
import { addRegisters } from "../ssi/registers.js";
import { addScan } from "../ssi/scan.js";
import { addWatch } from "../ssi/watch.js";

export function register(program: Command): void {
  const master = program.command("ssi").description("the master of SSI energy meters: scan, read, write and watch");
  for (const add of [addScan, addRead, addWrite, addDump, addWatch, addRegisters]) add(master);
}
