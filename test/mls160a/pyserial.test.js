import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { jsonLines, runBoard, scratch } from "../support/cli.js";
import { ROOT, testIf } from "../support/shared.js";

const python = ["python3", "/usr/bin/python3"].find((name) => spawnSync(name, ["-c", "import serial"]).status === 0);

// The client also prints the rate that it saw. That depends on the machine's load, so docs/performance.md has it.
testIf(
  test,
  python,
  "pyserial",
)("a pyserial client reads the highest rates undamaged and stops them, time after time", async () => {
  const path = join(scratch(), "port");
  const running = await runBoard(["mls160a", "--pty", path]);
  const runs = ["7,1280", "255,606", "1,2304", "255,606"];
  const { stdout } = await promisify(execFile)(python, [join(ROOT, "test/mls160a/client.py"), path, "0.3", ...runs]);
  assert.equal(
    jsonLines(stdout).map(({ damaged, stopped }) => ({ damaged, stopped })),
    runs.map(() => ({ damaged: 0, stopped: true })),
  );
  assert.is(await running.stop(), 0);
});

test.run();
