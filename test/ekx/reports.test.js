import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { ADC, alive, frame, manual } from "./client.js";

const [STATUS, ACK, NACK, REQUEST, ACTUATION, SIMULATION] = [0, 1, 2, 3, 4, 11];
const [MOTOR_TEMPERATURE, BOARD_TEMPERATURE, MOTOR_INFO, BUS_VOLTAGE] = [7, 8, 9, 10];

const reportTypes = (frames) => frames.map(({ type }) => type).filter((type) => type > NACK);

/** A client that has the report of a changed motor temperature, under the ID 2, and has not answered it. */
function withOpenReading() {
  const client = manual();
  client.board.set("motorTemperature", 36);
  assert.equal(client.wait(10), ["5a a5 07 02 01 00 56 81 cd"]);
  return client;
}

/** A client whose motor runs, and who has left the answer to a request open for so long that motor info is due. */
function withInfoDue() {
  const client = alive();
  client.hold(ADC.bus, 2600);
  client.command(ACTUATION, [1]);
  client.acks = false;
  client.command(REQUEST, [BUS_VOLTAGE]);
  assert.equal(client.wait(100), []);
  return client;
}

test("4.2.12: the first motor info comes 100 ms after the start, whenever that is", () => {
  for (const startMs of [19, 59, 149]) {
    const client = alive();
    client.wait(startMs - client.board.clock.nowMs);
    client.send(frame(ACTUATION, 7, [1]));
    const [{ atMs }] = client.collect(120, MOTOR_INFO);
    assert.ok(atMs - startMs > 90 && atMs - startMs < 100, `${atMs} ms`);
  }
});

test("4.1.6: cyclic motor info is not repeated after a NACK, but motor info that was requested is", () => {
  const client = alive();
  client.hold(ADC.bus, 2600);
  client.command(ACTUATION, [1]);
  client.acks = false;
  const [cyclic] = client.collect(80, MOTOR_INFO);
  assert.equal(client.exchange(frame(NACK, cyclic.id, [0])), []);
  client.send(frame(REQUEST, 7, [MOTOR_INFO]));
  const [requested] = client.collect(10, MOTOR_INFO);
  assert.equal(client.exchange(frame(NACK, requested.id, [0])), [requested.hex]);
});

test("4.2.6: a request that waits together with motor info is answered first, and neither is lost", () => {
  const client = withInfoDue();
  client.command(REQUEST, [MOTOR_TEMPERATURE]);
  client.acks = true;
  client.send(frame(ACK, 3));
  assert.equal(reportTypes(client.collect(15)), [MOTOR_TEMPERATURE, MOTOR_INFO]);
});

test("4.2.12: motor info that is still waiting when the motor stops is dropped", () => {
  const client = withInfoDue();
  client.acks = true;
  client.send(frame(ACTUATION, 7, [0]));
  assert.equal(reportTypes(client.collect(300)), [BUS_VOLTAGE]);
});

test("4.1.5: once the HMI has been silent for 5 s, a changed reading waits until it is back", () => {
  const client = Object.assign(alive(), { keepsAlive: false });
  client.wait(5010);
  client.board.set("motorTemperature", 36);
  assert.equal(client.wait(100), []);
  assert.equal(reportTypes(client.comeAlive().frames), [MOTOR_TEMPERATURE]);
});

test("4.2.10: a reading that a restart of the HMI cuts off is sent anew a second later, even after a late ACK", () => {
  const client = withOpenReading();
  client.acks = true;
  client.send([...frame(STATUS, 0, [0]), ...frame(ACK, 2), ...frame(STATUS, 1, [1])]);
  assert.equal(client.wait(1000, MOTOR_TEMPERATURE), []);
  assert.equal(client.wait(20, MOTOR_TEMPERATURE), [toHex(frame(MOTOR_TEMPERATURE, 4, [86]), " ")]);
});

test("4.2.10: a reading whose last try was cut off goes at once to an HMI that took over a second to come back", () => {
  const client = withOpenReading();
  for (let i = 0; i < 2; i++) assert.is(client.exchange(frame(NACK, 2, [0])).length, 1);
  Object.assign(client, { acks: true, keepsAlive: false });
  client.exchange(frame(STATUS, 0, [0]), 1100);
  client.send(frame(STATUS, 1, [1]));
  assert.equal(reportTypes(client.collect(5)), [MOTOR_TEMPERATURE]);
});

test("4.2.11: a reading whose three tries are refused is sent anew a second later, also the lowest and an invalid one", () => {
  for (const [counts, code] of [
    [300, 0x00],
    [4095, 0xff],
  ]) {
    const client = alive();
    // With the fan already on, a broken thermometer does not change the status.
    client.command(SIMULATION, [0x10, 0]);
    client.acks = false;
    client.hold(ADC.boardTemperature, counts);
    const [{ id }] = client.collect(10, BOARD_TEMPERATURE);
    for (let i = 0; i < 3; i++) client.exchange(frame(NACK, id, [0]), 3);
    client.acks = true;
    assert.equal(client.wait(990, BOARD_TEMPERATURE), []);
    assert.equal(
      client.collect(30, BOARD_TEMPERATURE).map(({ payload }) => payload[0]),
      [code],
    );
  }
});

test("4.2.8: the product data hold nothing of the message before them", () => {
  const client = alive({ set: { productId: "A" } });
  client.read(6);
  assert.is(String(client.read(5).subarray(0, 20)), "A".padEnd(20, "\0"));
});

test("4.2.8: on a board whose settings can be longer, a text is cut to 19 bytes and keeps its terminator", () => {
  const client = alive({ set: { serialNumber: "" } });
  client.board.mcu.settings.set(0, { text: Buffer.from("ABCDEFGHIJKLMNOPQRSTUVWXYZ") });
  assert.is(String(client.read(5).subarray(0, 40)), "ABCDEFGHIJKLMNOPQRS".padEnd(40, "\0"));
});

test.run();
