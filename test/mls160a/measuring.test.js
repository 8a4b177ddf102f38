import { test } from "uvu";
import * as assert from "uvu/assert";
import { registerTarget } from "#host/kit/registers.js";
import { bench } from "../support/board.js";
import { spying } from "../support/spies.js";
import { configuration, FIRST_REQUEST, sealed } from "./support.js";

const CONSTANTS = {
  accX: 1,
  accY: -2,
  accZ: 16384,
  gyrX: -32768,
  gyrY: 32767,
  gyrZ: 0x1234,
  temperature: -12.34,
  humidity: 56.78,
};
const ALL_EIGHT = sealed("4d0100feff00400080ff7f34122efb2e16");

function warm(options) {
  const rig = bench("mls160a", options);
  rig.wait(100);
  return rig;
}

test("all eight channels are sent signed, little-endian and in mask order", () => {
  assert.is(warm({ set: CONSTANTS }).exchange(configuration(0xff, 10), 50), ALL_EIGHT);
});

test("a configuration right after power-up gives no sample from a sensor that is still starting", () => {
  assert.is(bench("mls160a", { set: CONSTANTS }).exchange(configuration(0xff, 10), 150), ALL_EIGHT);
});

test("a constant temperature or humidity arrives exactly, over both ranges", () => {
  const { board, exchange, wait } = warm();
  for (let step = 0; step <= 12500; step++) {
    const [centiCelsius, centiPercent] = [step - 4000, (step * 7919) % 10001];
    board.set("temperature", centiCelsius / 100);
    board.set("humidity", centiPercent / 100);
    wait(45);
    const datagram = Buffer.from(exchange(configuration(0xc0, 1), 3), "hex");
    assert.equal([datagram.readInt16LE(1), datagram.readInt16LE(3)], [centiCelsius, centiPercent]);
    exchange("5a", 1);
  }
});

test("the driver follows the data sheet's floating-point formulas on a part with other trimming", () => {
  const [T1, T2, T3, H1, H2, H3, H4, H5, H6] = [27504, 26435, -1000, 75, 362, 5, 313, -50, 30];
  const registers = Buffer.alloc(256);
  registers.set([T1, T1 >> 8, T2, T2 >> 8, T3, T3 >> 8], 0x88);
  registers.set([H2, H2 >> 8, H3, H4 >> 4, (H4 & 15) | (H5 << 4), H5 >> 4, H6], 0xe1);
  Object.assign(registers, { 161: H1, 208: 0x60 });
  for (const [rawT, rawH] of [
    [519888, 30000],
    [350000, 25000],
    [690000, 33000],
  ]) {
    registers.set([rawT >> 12, rawT >> 4, rawT << 4, rawH >> 8, rawH], 0xfa);
    const { board, exchange } = warm();
    board.mcu.i2c.targets.set(0x77, registerTarget({ responds: () => true, write() {}, latch: () => registers }));
    board.reset();
    const datagram = Buffer.from(exchange(configuration(0xc0, 1), 150), "hex");
    const fine = (rawT / 16384 - T1 / 1024) * T2 + (rawT / 131072 - T1 / 8192) ** 2 * T3;
    const t = fine - 76800;
    const linear =
      (rawH - H4 * 64 - (H5 / 16384) * t) * (H2 / 65536) * (1 + (H6 / 2 ** 26) * t * (1 + (H3 / 2 ** 26) * t));
    assert.ok(Math.abs(datagram.readInt16LE(1) - fine / 51.2) < 1);
    assert.ok(Math.abs(datagram.readInt16LE(3) - 100 * linear * (1 - (H1 * linear) / 524288)) < 1.5);
  }
});

test("an empty mask, rate 0 and one hertz too many are ignored", () => {
  const invalid = [
    configuration(0, 100),
    configuration(1, 0),
    configuration(1, 2305),
    configuration(7, 1281),
    configuration(0xff, 607),
  ];
  for (const datagram of invalid) {
    const { exchange } = warm();
    assert.is(exchange(datagram), "");
    assert.is(exchange("55"), FIRST_REQUEST);
  }
});

test("606 Hz gives 606 datagrams for each second of ten minutes that span the timer's wrap", () => {
  const { board, send } = warm({ timerStartUs: 2 ** 32 - 5e6, set: CONSTANTS });
  const startsNs = [];
  let bytes = 0;
  board.line.traffic.on(({ from, startNs }) => {
    if (from.side === "device" && bytes++ % (606 * 18) === 0) startsNs.push(startNs);
  });
  send(configuration(0xff, 606));
  board.clock.advance(600_100);
  assert.equal(
    startsNs.map((ns) => ns - startsNs[0]),
    Array.from({ length: 601 }, (_, second) => second * 1e9),
  );
});

test("while measuring, a start byte and another configuration change nothing", () => {
  const { exchange } = warm({ set: CONSTANTS });
  exchange(configuration(0x01, 10), 50);
  assert.is(exchange(`55${configuration(0x02, 100)}`, 200), sealed("4d0100").repeat(2));
});

test("the LED blinks a second on and a second off in IDLE, and shines while measuring", () => {
  const edges = [];
  const beforePower = ({ mcu, clock }) =>
    mcu.pins.changed.on(({ pin, level }) => {
      if (pin === 0) edges.push(`${level ? "on" : "off"} ${Math.floor(clock.nowNs / 1e6)}`);
    });
  const { exchange, wait } = bench("mls160a", { timerStartUs: 2 ** 32 - 1.5e6, beforePower });
  wait(1200);
  // One stream begins while the LED is dark, and one while it is lit.
  exchange(configuration(1, 1), 1500);
  exchange("5a", 2200);
  exchange(configuration(1, 1), 1500);
  exchange("5a", 1100);
  assert.equal(edges, ["on 0", "off 1000", "on 1200", "off 3700", "on 4700", "off 7400"]);
});

test("the direction pin is high from a datagram's first start bit to its last stop bit", () => {
  const { board, exchange } = warm();
  const edgesNs = [];
  board.mcu.pins.changed.on(({ pin }) => pin === 1 && edgesNs.push(board.clock.nowNs));
  assert.is(exchange(configuration(0x07, 10), 50).length, 16);
  assert.is(edgesNs.length, 2);
  assert.is(Math.round(edgesNs[1] - edgesNs[0]), Math.round((8 * 10 * 1e9) / 115200));
});

test("a cut configuration is dropped after a pause, and does not hide one that follows at once", () => {
  const paused = warm({ set: CONSTANTS });
  assert.is(paused.exchange("4107", 150), "");
  assert.is(paused.exchange("55"), FIRST_REQUEST);
  assert.is(warm({ set: CONSTANTS }).exchange(`4107${configuration(1, 10)}`), sealed("4d0100"));
});

test("a silent sensor reads as -32768, leaves the other alone, and is picked up when it returns", () => {
  const { board, exchange, wait } = warm({ set: { ...CONSTANTS, imu: "silent" } });
  const last = (ms) => wait(ms).slice(-12);
  assert.is(exchange(configuration(0x41, 10), 50), sealed("4d00802efb"));
  board.set("imu", "ok");
  board.set("climateSensor", "silent");
  assert.is(last(500), sealed("4d01000080"));
  board.set("climateSensor", "ok");
  assert.is(last(500), sealed("4d01002efb"));
  board.set("imu", "silent");
  assert.is(last(100), sealed("4d00802efb"));
});

test("the same seed gives the same stream, and another seed another", () => {
  const stream = (seed) => warm({ seed }).exchange(configuration(0xff, 606), 100);
  assert.is(stream(5), stream(5));
  assert.is.not(stream(5), stream(6));
});

test("four of a byte that a misframed stop reads as end the measuring; three, a mixture or four of another do not", () => {
  for (const [bytes, isStop] of [
    ["2b2b2b2b", true],
    ["a5a5a5a5", true],
    ["69696969", true],
    ["2b2b2b", false],
    ["2ba5692b", false],
    ["2a2a2a2a", false],
  ]) {
    const { exchange, wait } = warm();
    exchange(configuration(1, 10), 20);
    exchange(bytes, 20);
    assert.is(wait(200) === "", isStop, bytes);
  }
});

test("a stop while the sensors still start does not keep the next configuration from being served", () => {
  const { exchange } = bench("mls160a", { set: CONSTANTS });
  exchange(configuration(0xff, 10), 10);
  exchange("5a", 150);
  assert.is(exchange(configuration(0xff, 10), 50), ALL_EIGHT);
});

test("a motion sensor with another chip ID is not used", () => {
  const i2cRead = (real, address, register, into, length) => real(address, register || 0x03, into, length);
  const { exchange } = warm({ set: CONSTANTS, load: spying({ i2cRead }) });
  assert.is(exchange(configuration(1, 10)), sealed("4d0080"));
});

test("one burst reads the wanted axes, and no register beyond them", () => {
  for (const [mask, burst] of [
    [0x01, "18+2"],
    [0x06, "20+4"],
    [0x08, "12+2"],
    [0x3f, "12+12"],
  ]) {
    const bursts = new Set();
    const i2cRead = (real, address, register, into, length) => {
      if (register >= 0x0c && register < 0x20) bursts.add(`${register}+${length}`);
      return real(address, register, into, length);
    };
    warm({ load: spying({ i2cRead }) }).exchange(configuration(mask, 100));
    assert.equal([...bursts], [burst]);
  }
});

test("a climate sensor that falls silent reads as -32768 from its next poll on", () => {
  const { board, exchange, wait } = warm({ set: CONSTANTS });
  exchange(configuration(0x40, 200));
  board.set("climateSensor", "silent");
  wait(48);
  assert.is(wait(10).slice(-8), sealed("4d0080"));
});

test("polling the climate sensor makes no datagram late", () => {
  for (const hz of [101, 251, 437]) {
    const startsUs = [];
    const uartWrite = (real, ...args) => startsUs.push(rig.board.nowNs / 1000) && real(...args);
    const rig = warm({ load: spying({ uartWrite }) });
    rig.exchange(configuration(0xff, hz), 3000);
    const errorsUs = startsUs.map((us, i) => Math.abs(us - startsUs[0] - (i * 1e6) / hz));
    assert.ok(errorsUs.length > 2 * hz && Math.max(...errorsUs) <= 1, `${hz} Hz: ${Math.max(...errorsUs)} µs`);
  }
});

test.run();
