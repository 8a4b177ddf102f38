/**
 * Replaces the compiled `ferrule decode` by one file. Loading its forty modules one by one took a tenth of the time
 * of a whole decode.
 */
import { join, relative } from "node:path";
import { build, type Plugin } from "esbuild";

/** These stay outside: they have state or classes that the rest of the program shares, or they know their own place. */
const SHARED = ["host/cli/output.js", "host/lib/errors.js", "host/files/boards.js", "host/links/remote.js"];

const outsiders: Plugin = {
  name: "outsiders",
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, resolveDir, kind }) => {
      if (kind === "entry-point") return undefined;
      if (!path.startsWith(".")) return { path, external: true, sideEffects: false };
      const file = relative(".", join(resolveDir, path)).replaceAll("\\", "/");
      return SHARED.includes(file) ? { path: `../../${file.slice("host/".length)}`, external: true } : undefined;
    });
  },
};

export async function bundleDecode(): Promise<void> {
  await build({
    entryPoints: ["host/cli/commands/decode.ts"],
    outdir: "dist/cli/commands",
    bundle: true,
    format: "esm",
    platform: "node",
    target: "es2022",
    plugins: [outsiders],
  });
}
