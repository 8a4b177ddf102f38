import { execFile, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { projectFrom } from "../kit/project.js";
import { ferrule, runBoard, scratch } from "../support/cli.js";
import { ROOT, withTool } from "../support/shared.js";

test("the example's scenarios pass with no warning", () => {
  const { status, stdout } = ferrule(["test", "examples/modbus"], { cwd: ROOT });
  assert.is(status, 0, stdout);
  assert.match(stdout, /\n4 passed, 0 failed\n$/);
});

test("its JavaScript fits the types of ferrule/kit", () => {
  const flags = "--allowJs --checkJs --noEmit --strict --skipLibCheck --module nodenext --target es2023".split(" ");
  const tsc = [join(ROOT, "node_modules/typescript/bin/tsc"), "device/index.js", ...flags];
  const { status, stdout } = spawnSync(process.execPath, tsc, {
    cwd: projectFrom("examples/modbus"),
    encoding: "utf8",
  });
  assert.is(status, 0, stdout);
});

withTool(test, "mbpoll")("mbpoll reads it and writes it on the pty, with the flags of its README", async () => {
  const [, flags] = /^mbpoll (.*) -t /m.exec(readFileSync(join(ROOT, "examples/modbus/README.md"), "utf8"));
  // mbpoll would take a name with "tty" in it for a serial port without being told.
  const pty = join(scratch(), "modbus");
  const board = await runBoard([join(ROOT, "examples/modbus/modbus.json"), "--pty", pty, "--set", "temperature=30"]);
  const mbpoll = async (options, ...values) => {
    const line = `${flags} -o 10 ${options}`.split(" ");
    const { stdout } = await promisify(execFile)("mbpoll", [...line, pty, ...values]);
    return [...stdout.matchAll(/^\[\d+\]:\s+(\d+)/gm)].map(([, value]) => Number(value));
  };
  try {
    // The save takes longer than the first measurement, which is so there for the read.
    await mbpoll("-t 4 -r 0", "9", "2000", "4000");
    assert.equal(await mbpoll("-a 9 -t 4 -r 0 -c 3"), [9, 2000, 4000]);
    assert.equal(await mbpoll("-a 9 -t 3 -r 0 -c 4"), [3000, 4500, 500, 0]);
    assert.match((await mbpoll("-a 9 -t 3 -r 4").catch((error) => error)).stderr, "Illegal data address");
  } finally {
    await board.stop();
  }
});

test.run();
