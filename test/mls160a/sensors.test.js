import { test } from "uvu";
import * as assert from "uvu/assert";
import { registerTarget } from "#host/kit/registers.js";
import { Random } from "#host/lib/random.js";
import { bench } from "../support/board.js";
import { BIT_US, CLIMATE, IMU, intervalsUs, watched, watchedWarm } from "./rig.js";
import { configuration, sealed } from "./support.js";

const SET = { accX: 1, gyrX: 2, temperature: -12.34, humidity: 56.78 };
const IMU_START_UP = ["69 00?1", "69 7e=b6", "69 7e=11", "69 40=2c", "69 41=03", "69 42=2c", "69 43=00", "69 7e=15"];
const CLIMATE_SET_UP = ["77 d0?1", "77 88?6", "77 e1?7", "77 a1?1", "77 f4=00", "77 f5=e0", "77 f2=01", "77 f4=23"];
const CLIMATE_READING = "77 fa?5";

const texts = (transfers) => transfers.map(({ text }) => text);
const roundedMs = (transfers) => intervalsUs(transfers).map((us) => Math.round(us / 1000));
/** What the datagrams held, without repeats. */
const changes = (datagrams) => datagrams.map(({ hex }) => hex).filter((hex, i, all) => hex !== all[i - 1]);

/** A board whose BME280 is the 256 registers that are returned with it. */
function withClimateChip({ T1, T2, T3, H1, H2, H3, H4, H5, H6 }, id = 0x60) {
  const registers = Buffer.alloc(256);
  registers.set([T1, T1 >> 8, T2, T2 >> 8, T3, T3 >> 8], 0x88);
  registers.set([H2, H2 >> 8, H3, H4 >> 4, (H4 & 15) | (H5 << 4), H5 >> 4, H6], 0xe1);
  registers.set([H1], 0xa1);
  registers.set([id], 0xd0);
  const chip = registerTarget({ responds: () => true, write() {}, latch: () => registers });
  const rig = bench("mls160a", { beforePower: (board) => board.mcu.i2c.targets.set(CLIMATE, chip) });
  rig.exchange(configuration(0xc0, 20), 125);
  /** The device's temperature and humidity for these raw values. */
  return (rawT, rawH) => {
    registers.set([rawT >> 12, rawT >> 4, rawT << 4, rawH >> 8, rawH], 0xfa);
    const datagram = Buffer.from(rig.wait(100).slice(-12), "hex");
    return [datagram.readInt16LE(1), datagram.readInt16LE(3)];
  };
}

/** The BME280 data sheet's 4.2.3, in numbers that cannot overflow. Gives hundredths of °C and of %. */
function dataSheetClimate({ T1, T2, T3, H1, H2, H3, H4, H5, H6 }, rawT, rawH) {
  const down = (value, divisor) => Math.floor(value / divisor);
  const near = (value, divisor) => Math.round(value / divisor);
  const fine = down((down(rawT, 8) - 2 * T1) * T2, 2048) + down(down((down(rawT, 16) - T1) ** 2, 4096) * T3, 16384);
  const t = fine - 15 * 5120;
  const x =
    near((rawH - 64 * H4) * 16384 - H5 * t, 32768) *
    near((down(down(t * H6, 1024) * (down(t * H3, 2048) + 32768), 1024) + 2097152) * H2, 16384);
  const percentQ10 = down(x - down(down(down(x, 32768) ** 2, 128) * H1, 16), 4096);
  return [near(5 * fine, 256) + 0, Math.min(Math.max(near(100 * percentQ10, 1024), 0), 10000)];
}

const TRIMMING = { T1: 27504, T2: 26435, T3: -1000, H1: 75, H2: 362, H3: 5, H4: 313, H5: -700, H6: 30 };

test("the climate equals the data sheet's integer compensation to the last digit", () => {
  const random = new Random(1);
  const measure = withClimateChip(TRIMMING);
  for (let i = 0; i < 600; i++) {
    const raw = [350000 + random.below(340000), 20000 + random.below(12000)];
    assert.equal(measure(...raw), dataSheetClimate(TRIMMING, ...raw), `raw ${raw}`);
  }
});

test("the humidity stays within 0 and 100 %", () => {
  const measure = withClimateChip(TRIMMING);
  assert.equal([measure(519888, 10000)[1], measure(519888, 45000)[1]], [0, 10000]);
});

test("a BMP280 in the BME280's place is not used", () => {
  assert.equal(withClimateChip(TRIMMING, 0x58)(519888, 30000), [-32768, -32768]);
});

test("the BME280 is identified, read out and set up in sleep mode within 10 ms, and then polled every 40 ms", () => {
  const { wait, transfersTo } = watched();
  wait(10);
  assert.equal(texts(transfersTo(CLIMATE)), CLIMATE_SET_UP);
  wait(120);
  assert.equal(texts(transfersTo(CLIMATE).slice(8)), Array(3).fill(CLIMATE_READING));
  assert.equal(roundedMs(transfersTo(CLIMATE).slice(7)), [40, 40, 40]);
});

test("a BME280 at 0x76 is found in time for the first sample", () => {
  const beforePower = ({ mcu: { i2c } }) => i2c.targets.set(0x76, i2c.targets.get(CLIMATE)).delete(CLIMATE);
  const { exchange, transfersTo } = watched({ set: SET, beforePower });
  assert.is(exchange(configuration(0xc0, 10), 150), sealed("4d2efb2e16"));
  assert.equal(texts(transfersTo(CLIMATE)), ["77 d0?1"]);
});

test("a BME280 that falls silent at any transfer is asked only for its ID, at both addresses, every 40 ms", () => {
  for (let answered = 1; answered <= 9; answered++) {
    let count = 0;
    const onTransfer = ({ address }, board) => {
      if (address === CLIMATE && count++ === answered) board.set("climateSensor", "silent");
    };
    const { wait, transfers } = watched({ onTransfer });
    wait(200);
    const since = transfers.filter(({ address }) => address !== IMU).slice(answered, answered + 5);
    assert.equal(texts(since.slice(1)), ["77 d0?1", "76 d0?1", "77 d0?1", "76 d0?1"], `after ${answered}`);
    assert.equal(roundedMs(since), [40, 1, 40, 1], `after ${answered}`);
  }
});

test("the BMI160 is identified once, reset, and set to 1600 Hz, ±2 g and ±2000 °/s", () => {
  const { wait, transfersTo } = watched();
  wait(200);
  assert.equal(texts(transfersTo(IMU)), IMU_START_UP);
});

test("a BMI160 that falls silent at any step of its start is asked for its ID every 100 ms, and started afresh", () => {
  for (let answered = 1; answered < IMU_START_UP.length; answered++) {
    let count = 0;
    const onTransfer = ({ address }, board) => {
      if (address === IMU && count++ === answered) board.set("imu", "silent");
    };
    const { board, exchange, wait, transfersTo } = watched({ onTransfer });
    exchange(configuration(0x01, 50), 250);
    board.set("imu", "ok");
    wait(100);
    const since = transfersTo(IMU).slice(answered);
    assert.equal(texts(since.slice(1)), ["69 00?1", "69 00?1", ...IMU_START_UP], `after ${answered}`);
    assert.equal(roundedMs(since.slice(0, 4)), [100, 100, 100], `after ${answered}`);
  }
});

test("a stop does not hurry the start of the sensors", () => {
  const [calm, stopped] = [watched(), watched()];
  stopped.send(`${configuration(0xff, 10)}5a`);
  for (const { wait } of [calm, stopped]) wait(100);
  assert.equal(stopped.transfers, calm.transfers);
});

test("a sensor that returns during a fast stream reads as -32768 until it has measured, and makes no datagram late", () => {
  for (const [sensor, mask, hz, reading] of [
    ["imu", 0x08, 2000, "4d0200"],
    ["climateSensor", 0x40, 2000, "4d2efb"],
  ]) {
    const { board, exchange, wait, datagrams } = watchedWarm({ set: { ...SET, [sensor]: "silent" } });
    exchange(configuration(mask, hz), 10);
    board.set(sensor, "ok");
    wait(200);
    assert.equal(changes(datagrams.slice(0, -1)), [sealed("4d0080"), sealed(reading)], sensor);
    assert.equal([...new Set(intervalsUs(datagrams))], [500], sensor);
  }
});

test("all channels at 606 Hz show a change of climate within 70 ms, at one poll in 40 ms", () => {
  const { board, exchange, wait, datagrams, transfersTo } = watchedWarm({ set: SET });
  exchange(configuration(0xff, 606), 50);
  board.set("temperature", 20);
  wait(70);
  assert.is(datagrams.at(-2).hex.slice(26, 30), "d007");
  wait(100);
  const pausesMs = roundedMs(transfersTo(CLIMATE));
  assert.ok(pausesMs.length >= 4 && pausesMs.every((ms) => ms >= 40 && ms <= 42), `${pausesMs}`);
});

test("a fast stream leaves a sensor alone whose channels are not wanted, and the stop resumes it at once", () => {
  for (const [address, mask, hz, imu, next] of [
    [CLIMATE, 0x3f, 768, "ok", CLIMATE_READING],
    [IMU, 0x40, 1000, "silent", "69 00?1"],
  ]) {
    const rig = watched({ set: { imu } });
    rig.exchange(configuration(mask, hz), 98);
    rig.transfers.length = 0;
    rig.wait(60);
    assert.equal(rig.transfersTo(address), []);
    // The next gap between datagrams has room for one byte.
    rig.waitUntil(rig.datagrams.at(-1).us + 2e6 / hz - 86);
    rig.exchange("5a", 1);
    const [first] = rig.transfersTo(address);
    assert.is(first.text, next);
    assert.is(first.us.toFixed(3), rig.heardUs().toFixed(3));
  }
});

test("a poll of the climate that falls due in the last 1.2 ms before a sample waits for it, and an earlier one does not", () => {
  for (const [aheadUs, delayUs] of [
    [1201, 0],
    [1200, 1200],
  ]) {
    const { exchange, wait, waitUntil, transfersTo } = watchedWarm();
    wait(80);
    const [first, second] = transfersTo(CLIMATE).map(({ us }) => Math.round(us));
    const dueUs = 3 * second - 2 * first;
    // A configuration has arrived after 49.5 bits. The first sample follows in 1 ms, and the second 10 ms later.
    waitUntil(dueUs + aheadUs - 11_000 - Math.floor(49.5 * BIT_US));
    exchange(configuration(0x40, 100), 15);
    assert.is(Math.round(transfersTo(CLIMATE)[3].us) - dueUs, delayUs);
  }
});

test("the climate is followed in IDLE, before the first stream and after it", () => {
  const { board, exchange, wait } = watchedWarm({ set: SET });
  for (const [celsius, reading] of [
    [20, "4dd007"],
    [30, "4db80b"],
  ]) {
    wait(50);
    board.set("temperature", celsius);
    wait(70);
    assert.is(exchange(configuration(0x40, 10), 5), sealed(reading));
    exchange("5a", 1);
  }
});

test.run();
