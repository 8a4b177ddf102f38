/** Bundles the page into dist/page/. `ferrule ui` adds the boards and their modules. */
import { copyFileSync } from "node:fs";
import { build } from "esbuild";

const OUT = "dist/page";

export async function buildPage(): Promise<void> {
  await build({
    entryPoints: ["host/web/main.ts", "host/web/style.css"],
    outdir: OUT,
    bundle: true,
    minify: true,
    // A classic script, unlike a module, also loads from a file.
    format: "iife",
    target: "es2022",
  });
  copyFileSync("host/web/index.html", `${OUT}/index.html`);
}
