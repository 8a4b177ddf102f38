import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { LINKTYPE, PcapngWriter } from "#host/capture/pcapng-writer.js";
import { VcdWriter } from "#host/capture/vcd-writer.js";
import { scratch } from "../support/cli.js";
import { withTool } from "../support/shared.js";

const output = (tool, args) => execFileSync(tool, args, { encoding: "utf8", stdio: "pipe" });

withTool(test, "sigrok-cli")("sigrok reads a VCD back to the same levels", () => {
  const pieces = [];
  const signals = [
    { name: "tx line", initial: 1 },
    { name: "$end", initial: 0 },
  ];
  const writer = new VcdWriter((piece) => pieces.push(piece), signals, 1000);
  writer.change(1000, 0, 0);
  writer.change(2000, 0, 0);
  writer.change(3000, 0, 1);
  writer.change(3000, 1, 1);
  writer.end(5000);
  const path = join(scratch(), "a.vcd");
  writeFileSync(path, pieces.join(""));
  const shown = output("sigrok-cli", ["-I", "vcd", "-i", path, "-O", "bits"]);
  assert.match(shown, "tx_line:10011\n_end:00011");
});

test("a VCD change out of order is a programming error", () => {
  const writer = new VcdWriter(() => {}, [{ name: "a", initial: 0 }]);
  writer.change(5000, 0, 1);
  assert.throws(() => writer.change(4000, 0, 0), /after a later one/);
});

withTool(test, "tshark")("tshark reads interfaces, times, directions and comments from a pcapng", () => {
  const pieces = [];
  const writer = new PcapngWriter((bytes) => pieces.push(bytes));
  const [a, b] = ["a", "line b"].map((name) => writer.addInterface(name, LINKTYPE.USER0));
  writer.packet(b, 5_000_000_123, [1, 2, 3], { comment: "52 °C", direction: "outbound" });
  writer.packet(a, 6e9, [4, 5, 6, 7]);
  const path = join(scratch(), "a.pcapng");
  writeFileSync(path, Buffer.concat(pieces));
  const fields = ["interface_name", "time_epoch", "packet_flags_direction", "comment"].map((name) => `frame.${name}`);
  const shown = output("tshark", ["-r", path, "-T", "fields", ...[...fields, "data"].flatMap((name) => ["-e", name])]);
  assert.is(shown, "line b\t5.000000123\t0x00000002\t52 °C\t010203\na\t6.000000000\t\t\t04050607\n");
});

test.run();
