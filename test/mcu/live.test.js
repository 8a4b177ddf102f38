/** The peers against the STM32F1 port, live over the serial port of QEMU's stm32vldiscovery. */
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { runTool } from "#host/port/tools.js";
import { eventually, ferrule, jsonLines, scratch } from "../support/cli.js";
import { boardOf, echo } from "../wasi/modules.js";
import { ported, withQemu } from "./support.js";

/** A peer times out in real time, and on a busy machine QEMU may stand still for longer than that. */
const MOST_TRIES = 5;

function peer(port, command, ...more) {
  for (let tries = 1; ; tries++) {
    const { status, stdout, stderr } = ferrule([...command.split(" "), ...more, "--port", `tcp:127.0.0.1:${port}`]);
    if (status === 0) return stdout;
    assert.ok(tries < MOST_TRIES, stderr);
  }
}

const near = (value, expected, error) => assert.ok(Math.abs(value - expected) <= error, `${value} is not ${expected}`);

test("the MLS/160A streams, takes an update to a native image, and boots that from its other slot", async () => {
  const [first, second] = [
    await ported("mls160a", "--set", "accX=1111"),
    await ported("mls160a", "--set", "accX=-2222", "--set", "temperature=21.5"),
  ];
  await runTool("make", ["TARGET=qemu", "firmware", "ORIGIN=0x08008c00"], second);
  const images = scratch();
  ferrule(["mls160a", "pack", join(second, "build/qemu/firmware-0x08008c00.bin"), "--version", "2", "--out", images]);

  await withQemu(first, (port) => {
    const stream = () => jsonLines(peer(port, "mls160a stream --channels all --rate 100 --seconds 0.2 --json"));
    assert.equal(
      stream().map(({ accX }) => accX),
      new Array(20).fill(1111),
    );
    assert.match(peer(port, "mls160a update", images), "accepted into slot 1");
    const [sample] = stream();
    assert.is(sample.accX, -2222);
    near(sample.temperature, 2150, 1);
  });
  const slots = jsonLines(ferrule(["mls160a", "slots", join(first, "build/qemu/flash.bin"), "--json"]).stdout);
  assert.equal(
    slots.map(({ version, boots }) => [version, boots]),
    [
      [1, false],
      [2, true],
    ],
  );
});

test("the EKX board tells who it is, grinds, and installs an update through its bootloader", async () => {
  const [first, second] = [
    await ported("ekx-mc", "--set", "motorTemperature=55"),
    await ported("ekx-mc", "--firmware", "ekx-mc-next"),
  ];
  await withQemu(first, (port) => {
    const info = () => JSON.parse(peer(port, "ekx info --json"));
    const { productId, softwareVersion, motorTemperature } = info();
    assert.equal([productId, softwareVersion, motorTemperature], ["EKX-MC", "1.0.0", 55]);
    assert.ok(jsonLines(peer(port, "ekx grind --seconds 1 --json")).length > 1);
    peer(port, "ekx update", join(second, "build/qemu/firmware.bin"));
    assert.is(info().softwareVersion, "1.1.0");
  });
});

for (const chip of ["max78630", "78m6610-lmu", "78m6610-psu"]) {
  test(`the ${chip} measures the mains that was built in`, async () => {
    await withQemu(await ported(chip, "--set", "voltage=200"), async (port) => {
      const volts = () => {
        const lines = jsonLines(peer(port, `ssi read --chip ${chip} --timeout 2000 --json`));
        return lines.find(({ name }) => /^VA?_?RMS$/i.test(name)).value;
      };
      await eventually(() => Math.abs(volts() - 200) < 1, volts);
    });
  });
}

test("the Simple IoT node, which needs more RAM, takes a point on the larger machine", async () => {
  await withQemu(await ported("siot-node"), (port) => {
    peer(port, "siot set setPoint=61");
    assert.match(peer(port, "siot points"), /setPoint.* 61\b/);
  });
});

test("a trap ends QEMU with its cause", async () => {
  const folder = await ported(boardOf(await echo("(i32.store (local.get 0) (i32.const 0))")));
  await withQemu(folder, async (port, log) => {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    await once(socket, "connect");
    // Bytes are lost until the firmware has started its USART.
    await eventually(() => {
      socket.write("x");
      return /the firmware stopped: an access outside the module's memory at 0x0800/.test(log());
    }, log).finally(() => socket.destroy());
  });
});

test.run();
