/** The monitor's stream from a file, a pipe, a TCP port and a pty. */
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { saved, statusRecord, TELEGRAMS, telegramRecord, uplinkOf } from "../capture/support.js";
import { eventually, ferrule, jsonLines, startFerrule } from "../support/cli.js";

const [REQUEST, REPLY] = TELEGRAMS;
const BEFORE_GAP = uplinkOf([
  statusRecord({ isFirst: true }),
  telegramRecord(0, 1000, REQUEST),
  telegramRecord(1, 5000, REPLY),
]);
const AFTER_GAP = uplinkOf([telegramRecord(5, 90_000, REQUEST), statusRecord({ heard: 6, dropped: 2, uptimeS: 1 })]);

const printsLines = (running, count) =>
  eventually(
    () => running.stdout.split("\n").length > count,
    () => running.stdout + running.stderr,
  );

test("a saved stream shows its gap in place, and takes what follows for no retry", () => {
  const { status, stdout, stderr } = ferrule(["decode", saved("stream", Buffer.concat([BEFORE_GAP, AFTER_GAP]))]);
  assert.is(status, 0);
  assert.equal(stdout.split("\n").slice(2), [
    "--- 3 telegrams dropped ---",
    "   0.090000   4 -> 10  CRC  SRD high   Data_Exchange",
    "",
  ]);
  assert.match(stderr, "of 3 missing, the monitor dropped 2");
  assert.match(stderr, "3 telegrams: 3 with CRC-16, 0 damaged; 3 dropped");
});

test("a stream or a log on stdin is shown as it comes, and Ctrl-C brings the summary", async () => {
  for (const input of [BEFORE_GAP, `${REQUEST}\n${REPLY}\n`]) {
    const running = startFerrule(["decode", "-", "--json"]);
    running.child.stdin.write(input);
    await printsLines(running, 2);
    assert.is(await running.stop(), 0);
    assert.equal(
      jsonLines(running.stdout).map(({ hex }) => hex),
      [REQUEST, REPLY],
    );
    assert.match(running.stderr, "2 telegrams");
  }
});

test("a TCP port is read until it closes", async () => {
  const server = createServer((socket) => socket.end(Buffer.concat([BEFORE_GAP, AFTER_GAP]))).listen(0, "127.0.0.1");
  await once(server.unref(), "listening");
  const running = startFerrule(["decode", `tcp:${server.address().port}`, "--summary", "--json"]);
  assert.is(await running.ended(), 0, running.stderr);
  const [{ format, telegrams, dropped }] = jsonLines(running.stdout);
  assert.equal([format, telegrams, dropped], ["uplink", 3, 3]);
});

test.run();
