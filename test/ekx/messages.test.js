import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { alive, words } from "./client.js";

const ACK = "5a a5 01 07 00 00 91 02";
const DEFAULTS = words(1500, 1500, 200, 200);

test("4.2.2: the reserved bits of the HMI's status mean nothing", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 00 07 01 00 ff d3 32"), [ACK]);
  assert.is(client.command(4, [1]), "ack");
});

test("4.2.3: the status goes at once when a lock changes", () => {
  const client = alive();
  client.board.set("hopper", "removed");
  assert.equal(client.wait(12), ["5a a5 00 02 02 00 09 00 fd c4"]);
  client.board.set("chamber", "open");
  assert.equal(client.wait(12), ["5a a5 00 03 02 00 29 00 4a 68"]);
  client.board.set("hopper", "mounted");
  assert.equal(client.wait(12), ["5a a5 00 04 02 00 21 00 37 86"]);
});

test("4.2.6 and notes, then: a request gets an ACK and then the message, as a new transaction", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 03 01 01 00 00 68 e5"), [
    "5a a5 01 01 00 00 31 b0",
    "5a a5 00 02 02 00 01 00 54 4d",
  ]);
  assert.equal(client.exchange("5a a5 03 02 01 00 06 72 1e"), [
    "5a a5 01 02 00 00 61 e9",
    "5a a5 06 03 10 00 dc 05 00 00 dc 05 00 00 c8 00 00 00 c8 00 00 00 91 39",
  ]);
  assert.equal(client.exchange("5a a5 03 03 01 00 07 e7 78"), [
    "5a a5 01 03 00 00 51 de",
    "5a a5 07 04 01 00 4e 21 79",
  ]);
  assert.equal(client.exchange("5a a5 03 04 01 00 08 25 d8"), [
    "5a a5 01 04 00 00 c1 5b",
    "5a a5 08 05 01 00 55 36 c9",
  ]);
  assert.equal(client.exchange("5a a5 03 05 01 00 09 b0 be"), [
    "5a a5 01 05 00 00 f1 6c",
    "5a a5 09 06 04 00 00 00 00 00 7b 02",
  ]);
  assert.equal(client.exchange("5a a5 03 06 01 00 0a 0f 15"), [
    "5a a5 01 06 00 00 a1 35",
    "5a a5 0a 07 02 00 45 01 28 39",
  ]);
});

test("4.2.6: a request for any other type gets reason 5", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 03 07 01 00 04 75 82"), ["5a a5 02 07 01 00 05 05 38"]);
  for (let type = 0; type < 256; type++) {
    assert.is(client.command(3, [type]), [0, 5, 6, 7, 8, 9, 10].includes(type) ? "ack" : 5, `type ${type}`);
  }
});

test("4.2.8: the product data are four texts of 20 bytes, each with its terminating zero", () => {
  const client = alive({ set: { serialNumber: "1234567890123456789" } });
  assert.equal(client.exchange("5a a5 03 07 01 00 05 54 92"), [
    ACK,
    [
      "5a a5 05 02 50 00",
      "45 4b 58 2d 4d 43 00 00 00 00 00 00 00 00 00 00 00 00 00 00",
      "31 32 33 34 35 36 37 38 39 30 31 32 33 34 35 36 37 38 39 00",
      "31 2e 30 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00",
      "31 2e 30 2e 30 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00",
      "64 ea",
    ].join(" "),
  ]);
  assert.throws(() => client.board.set("serialNumber", "12345678901234567890"), /20 bytes/);
});

test("4.2.9: a configuration is stored, and read back", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 06 07 10 00 e8 03 00 00 20 03 00 00 2c 01 00 00 90 01 00 00 4d 8b"), [ACK]);
  assert.equal([...client.read(6)], words(1000, 800, 300, 400));
  for (const values of [
    [500, 0, 100, 100],
    [500, 500, 500, 500],
    [1500, 1500, 1500, 1500],
  ]) {
    assert.is(client.command(6, words(...values)), "ack");
    assert.equal([...client.read(6)], words(...values));
  }
});

test("4.2.9: a value out of range gets reason 13; the payload is neither used nor cut to the limits", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 06 07 10 00 dd 05 00 00 20 03 00 00 2c 01 00 00 90 01 00 00 ce 10"), [
    "5a a5 02 07 01 00 0d 0d b9",
  ]);
  for (const values of [
    [499, 400, 200, 200],
    [1000, 1001, 200, 200],
    [1000, 800, 99, 200],
    [1000, 800, 1001, 200],
    [1000, 800, 200, 99],
    [1000, 800, 200, 1001],
    [0x10000 + 1000, 800, 200, 200],
    [1000, 0xffffffff, 200, 200],
  ]) {
    assert.is(client.command(6, words(...values)), 13, String(values));
    assert.equal([...client.read(6)], DEFAULTS);
  }
});

for (const [clause, input, type, values, first, second] of [
  ["4.2.10", "motorTemperature", 7, [28.3, 36, 40, 41], "5a a5 07 02 01 00 56 81 cd", "5a a5 07 04 01 00 5b b5 3b"],
  ["4.2.11", "boardTemperature", 8, [35.3, 36, 40, 41], "5a a5 08 02 01 00 56 78 a8", "5a a5 08 04 01 00 5b 4c 5e"],
  ["4.2.13", "mains", 10, [230.1, 220, 210, 200], "5a a5 0a 02 02 00 37 01 44 74", "5a a5 0a 04 02 00 1b 01 4a fa"],
]) {
  test(`${clause}: ${input} is reported at a change of a whole unit, and at most once a second`, () => {
    const client = alive({ timerStartUs: 2 ** 32 - 600_000 });
    const after = (value, ms) => {
      client.board.set(input, value);
      return client.wait(ms, type);
    };
    assert.equal(after(values[0], 100), []);
    assert.equal(after(values[1], 20), [first]);
    assert.equal([...after(values[2], 500), ...after(values[3], 480)], []);
    assert.equal(client.wait(50, type), [second]);
    assert.equal(client.wait(5000, type), []);

    client.board.set(input, `${values[0]} + sine(3.1, 8)`);
    const times = client.collect(20_000, type).map(({ atMs }) => atMs);
    assert.ok(times.length >= 18);
    assert.ok(times.slice(1).every((atMs, i) => atMs - times[i] >= 1000));
  });
}

test("4.2.10 and 4.2.11: each degree from -50 to 204 is sent plus 50, and any other as 255", () => {
  const client = alive();
  for (let celsius = -60; celsius <= 220; celsius++) {
    client.board.set("motorTemperature", celsius);
    client.board.set("boardTemperature", celsius);
    client.wait(10);
    const code = celsius >= -50 && celsius <= 204 ? celsius + 50 : 255;
    assert.equal([client.read(7)[0], client.read(8)[0]], [code, code], `${celsius} °C`);
  }
});

test("4.2.10, 4.2.11 and 4.2.13: a broken sensor is reported as the invalid value", () => {
  for (const state of ["open", "shorted"]) {
    for (const [sensor, type, hex] of [
      ["motorSensor", 7, "ff"],
      ["boardSensor", 8, "ff"],
      ["busSensor", 10, "ffff"],
    ]) {
      const client = alive();
      client.board.set(sensor, state);
      assert.equal(
        client.collect(30, type).map(({ payload }) => toHex(payload)),
        [hex],
        `${sensor} ${state}`,
      );
    }
  }
  assert.equal(alive({ set: { mains: 400 } }).exchange("5a a5 03 07 01 00 0a bb 63"), [
    ACK,
    "5a a5 0a 02 02 00 ff ff 68 e5",
  ]);
});

test("4.1.6: a changed reading whose transaction has failed is sent again later", () => {
  const client = Object.assign(alive(), { acks: false });
  client.board.set("motorTemperature", 36);
  assert.equal(client.wait(2000, 7), [
    "5a a5 07 02 01 00 56 81 cd",
    "5a a5 07 02 01 00 56 81 cd",
    "5a a5 07 02 01 00 56 81 cd",
  ]);
  client.acks = true;
  assert.equal(
    client.collect(5000, 7).map(({ payload }) => payload[0]),
    [0x56],
  );
});

test("4.2.12: motor info goes every 100 ms while the motor runs, and only then", () => {
  const client = alive({ set: { beanLoad: 0 }, timerStartUs: 2 ** 32 - 500_000 });
  client.send("5a a5 04 07 01 00 01 04 b5");
  const reports = client.collect(2005, 9);
  assert.is(reports.length, 20);
  assert.ok(reports.slice(1).every(({ atMs }, i) => Math.abs(atMs - reports[i].atMs - 100) < 4));
  assert.ok(Math.abs(reports[19].payload.readUInt16LE(0) - 600) < 60);
  assert.is(reports[19].payload.readUInt16LE(2) >> 1, 1490 >> 1);
  client.send("5a a5 04 08 01 00 00 cb 71");
  assert.equal(client.wait(2000, 9), []);
});

test("4.2.14: each simulated bit shows in the status together with SIMU, and zeros end that", () => {
  const client = alive();
  assert.equal(client.exchange("5a a5 0b 07 02 00 08 41 dc 4f"), [ACK, "5a a5 00 02 02 00 0d 41 dc 50"]);
  assert.equal(client.exchange("5a a5 0b 08 02 00 00 00 69 fb"), [
    "5a a5 01 08 00 00 a0 2e",
    "5a a5 00 03 02 00 01 00 05 e7",
  ]);
  for (const bit of [3, 4, 5, 8, 9, 10, 11, 12, 13, 14]) {
    client.command(0x0b, [(1 << bit) & 0xff, (1 << bit) >> 8]);
    assert.is(client.read(0).readUInt16LE(), 0x05 | (1 << bit));
  }
  client.command(0x0b, [0xff, 0xff]);
  assert.is(client.status, "3d 7f");
});

test("notes, simulation: its bits add to the real ones, and never hide them", () => {
  const client = alive({ set: { hopper: "removed", mains: 250 } });
  assert.equal(client.exchange("5a a5 0b 07 02 00 20 01 57 88"), [ACK, "5a a5 00 02 02 00 2d 05 7a 5e"]);
  assert.equal(client.exchange("5a a5 0b 08 02 00 00 00 69 fb"), [
    "5a a5 01 08 00 00 a0 2e",
    "5a a5 00 03 02 00 09 04 28 2e",
  ]);
});

test("4.2.14: a simulation outlasts the link, and the status then shows it without ALIVE", () => {
  const client = Object.assign(alive(), { keepsAlive: false });
  client.command(0x0b, [0x08, 0x41]);
  client.wait(5000);
  assert.equal([client.status, client.comeAlive().status], ["0c 41", "0d 41"]);
});

test("4.2.19: the whole ACK leaves before the reset, which clears the configuration and the simulation", () => {
  const client = alive();
  client.command(6, words(1000, 800, 300, 400));
  client.command(0x0b, [0x10, 0]);
  client.command(4, [1]);
  assert.equal(client.exchange("5a a5 10 07 00 00 82 6f"), [ACK, "5a a5 00 00 02 00 00 00 e6 3a"]);
  assert.is(client.log.length, 2);
  assert.not(client.board.pin("drive"));
  assert.equal(client.exchange("5a a5 10 07 00 00 82 6f"), []);
  assert.equal([...client.comeAlive().read(6)], DEFAULTS);
});

test.run();
