import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { type Command, Option } from "commander";
import { bundledBoards, bundledModules, PACKAGE_ROOT, readFirmware } from "../../files/boards.js";
import { openBoard } from "../../files/open-board.js";
import { attempt, attemptAsync, writeWhole } from "../../files/read.js";
import { FerruleError } from "../../lib/errors.js";
import type { BoardDefinition } from "../../sim/board-file.js";
import type { Firmware } from "../../sim/firmware.js";
import { CATALOGUE_GLOBAL, type Catalogue, type CatalogueModule } from "../../web/catalogue.js";
import { integerFrom } from "../options.js";
import { note, print } from "../output.js";
import { onInterrupt } from "../session.js";

const PAGE = join(PACKAGE_ROOT, "dist", "page");
const HOST = "127.0.0.1";
const CATALOGUE_FILE = "catalogue.js";
const FIRST_BOARD = "mls160a";
const TYPES: Readonly<Record<string, string>> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

type Site = Map<string, Uint8Array | string>;

function catalogueOf(names: readonly string[]): Catalogue {
  const modules: Record<string, CatalogueModule> = {};
  const add = ({ name, bytes, isBundled, sourceMap }: Firmware, key: string): string => {
    const base64 = Buffer.from(bytes).toString("base64");
    modules[key] = { name, base64, isBundled, sourceMap: isBundled ? undefined : sourceMap?.() };
    return key;
  };
  for (const name of bundledModules()) add(readFirmware(name), name);
  const boards = names.map((name, i): BoardDefinition => {
    // A mistake in a part or a default shows here, and not as a blank page.
    const { definition, firmware, bootloader } = openBoard(name).kit;
    // Two of a user's boards may each have a module of the same name.
    const entry = (module: Firmware, key: string): { module: string } => ({
      module: module.isBundled ? key : add(module, `${i}/${key}`),
    });
    return {
      ...definition,
      firmware: entry(firmware, definition.firmware.module),
      bootloader: bootloader && entry(bootloader, definition.bootloader?.module ?? ""),
    };
  });
  return { boards, modules };
}

function makeSite(boards: readonly string[]): Site {
  const site: Site = new Map(readdirSync(PAGE).map((file) => [file, readFileSync(join(PAGE, file))]));
  const names = boards.length > 0 ? boards : [...new Set([FIRST_BOARD, ...bundledBoards()])];
  return site.set(
    CATALOGUE_FILE,
    `window.${CATALOGUE_GLOBAL} = JSON.parse(${JSON.stringify(JSON.stringify(catalogueOf(names)))});\n`,
  );
}

function write(site: Site, folder: string): void {
  const taken = [...site.keys()].find((file) => existsSync(join(folder, file)));
  if (taken && !existsSync(join(folder, CATALOGUE_FILE))) {
    throw new FerruleError(
      `${join(folder, taken)} belongs to another site, and is left as it is; choose another folder`,
    );
  }
  attempt(`create ${folder}`, () => mkdirSync(folder, { recursive: true }));
  for (const [file, contents] of site) writeWhole(join(folder, file), contents);
  print(join(folder, "index.html"));
}

async function serve(site: Site, port: number): Promise<void> {
  const server = createServer(({ url = "/" }, response) => {
    const file = url.split("?")[0].slice(1) || "index.html";
    const type = site.has(file) ? TYPES[extname(file)] : "text/plain";
    response.writeHead(site.has(file) ? 200 : 404, {
      "content-type": `${type}; charset=utf-8`,
      "cache-control": "no-cache",
    });
    response.end(site.get(file) ?? "not found");
  });
  await attemptAsync(`listen on port ${port}`, once(server.listen(port, HOST), "listening"));
  const interrupted = new Promise<void>(onInterrupt);
  note(`the bench is ready on http://${HOST}:${(server.address() as AddressInfo).port}/ until Ctrl-C`);
  await interrupted;
  server.close();
  server.closeAllConnections();
}

export function register(program: Command): void {
  program
    .command("ui")
    .description(`serve the bench, a page that runs the boards in the browser, on ${HOST}`)
    .argument("[BOARD...]", "names of boards, or paths of board files (default: all bundled boards)")
    .option("--port <N>", "0 takes any free port", integerFrom(0, 65535), 8160)
    .addOption(new Option("--out <DIR>", "write the page to a folder instead").conflicts("port"))
    .action(async (boards: string[], flags: { port: number; out?: string }) => {
      const site = makeSite(boards);
      if (flags.out === undefined) await serve(site, flags.port);
      else write(site, flags.out);
    });
}
