import type { Command } from "commander";
import { addSend } from "../siot/file.js";
import { addDelete, addPoints, addSet } from "../siot/points.js";
import { addWatch } from "../siot/watch.js";

export function register(program: Command): void {
  const host = program
    .command("siot")
    .description("the host of a Simple IoT serial node: watch, set points, send files");
  for (const add of [addWatch, addPoints, addSet, addDelete, addSend]) add(host);
}
