import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/shared.js";

const read = (page) => readFileSync(join(ROOT, page), "utf8");
const docs = readdirSync(join(ROOT, "docs"))
  .filter((file) => file.endsWith(".md"))
  .map((file) => `docs/${file}`);
const pages = ["README.md", ...docs];

function anchorsOf(page) {
  return [...read(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test("every link leads to a file, and to a heading in it", () => {
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path === "" ? page : join(dirname(page), path);
      const isGood = existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor));
      return isGood ? [] : [`${page}: ${link}`];
    }),
  );
  assert.equal(broken, []);
});

test("the README leads to every page", () => {
  assert.equal(
    docs.filter((page) => !read("README.md").includes(`(${page}`)),
    [],
  );
});

for (const page of pages) {
  for (const [i, [, code]] of [...read(page).matchAll(/^```[jt]s\n(import [^\n]*\n.*?)^```/gms)].entries()) {
    if (!code.includes("createBoard")) continue;
    test(`example ${i + 1} of ${page} runs`, () => {
      const run = spawnSync(process.execPath, ["--input-type=module"], { cwd: ROOT, input: code, encoding: "utf8" });
      assert.is(run.status, 0, run.stderr);
    });
  }
}

test.run();
