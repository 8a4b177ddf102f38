/** What the speed loop asks of the power stage, and how it starts and ends. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ADC, alive, frame, words } from "./client.js";

const [START, STOP] = [frame(4, 7, [1]), frame(4, 8, [0])];
const OFF = { drive: false, forward: 0, brake: 0 };

function configured(configuration) {
  const client = alive({ set: { beanLoad: 50 } });
  assert.is(client.command(6, words(...configuration)), "ack");
  return client;
}

function running(configuration = [1500, 1500, 200, 200]) {
  const client = configured(configuration);
  client.exchange(START, configuration[2] + 100);
  return client;
}

/** The enable pin, and both current references in mA. */
function outputs({ board }) {
  const [forward, brake] = [0, 1].map((channel) => Math.round(board.mcu.pwm.probe(channel) * 65535) / 6);
  return { drive: board.pin("drive"), forward, brake };
}

/** The outputs in each of so many control periods. */
function trace(client, periods) {
  return Array.from({ length: periods }, () => {
    client.wait(2);
    return outputs(client);
  });
}

test("4.2.9: every start begins at the rotor's present speed, with just the current that the ramp takes", () => {
  // 1 A gives the model's rotor 10,000 rpm in 3 s, so 1500 rpm in 200 ms take 2.25 A.
  const client = configured([1500, 1500, 200, 1000]);
  for (const rpm of [0, 900, 300]) {
    client.hold(ADC.speed, 2 * rpm);
    client.exchange(START, 1);
    assert.equal(outputs(client), { drive: true, forward: 2250, brake: 0 }, `${rpm} rpm`);
    client.wait(50);
    client.command(0x0b, [0x08, 0]);
    client.command(0x0b, [0, 0]);
  }
});

/** A client whose rotor has held 1000 rpm with no current, and now reads another speed. The ramp up is 2 rpm a ms. */
function afterJumpTo(rpm) {
  const client = configured([1500, 1000, 500, 500]);
  client.hold(ADC.speed, 2 * 1000);
  client.exchange(START, 10);
  client.hold(ADC.speed, 2 * rpm);
  return client;
}

test("a sudden change of speed is met with 100 mA for each rpm, and a quarter of the load that would explain it", () => {
  // It takes 1.5 A to change the rotor's speed by 10 rpm in one period.
  assert.equal(trace(afterJumpTo(990), 1), [{ drive: true, forward: 1000 + 1500 / 4, brake: 0 }]);
  assert.equal(trace(afterJumpTo(1010), 1), [{ drive: true, forward: 0, brake: 1000 + 1500 / 4 }]);
});

test("a jolt counts as at most 40 rpm of error and 8 A of load, and the ramp starts again from there", () => {
  const rampMa = 600;
  for (const rpm of [900, 500]) {
    assert.is(trace(afterJumpTo(rpm), 1)[0].forward, 40 * 100 + 8000 / 4 + rampMa, `${rpm} rpm`);
  }
});

test("the speed loop drives and brakes with at most 8 A", () => {
  assert.equal(trace(afterJumpTo(500), 20).slice(10), new Array(10).fill({ drive: true, forward: 8000, brake: 0 }));
  assert.equal(trace(afterJumpTo(1500), 10), new Array(10).fill({ drive: true, forward: 0, brake: 8000 }));
});

test("a ramp down brakes without driving, and leaves the power stage off", () => {
  const client = running();
  client.exchange(STOP, 100);
  const { forward, brake } = outputs(client);
  assert.ok(forward === 0 && brake > 0, `${forward} and ${brake} mA`);
  client.wait(110);
  assert.equal(outputs(client), OFF);
});

test("4.2.14: a simulated lock cuts the drive and its current at once, and no status shows it with MOT_RUN", () => {
  const client = running();
  client.send(frame(0x0b, 9, [0x08, 0]));
  assert.equal(trace(client, 10), new Array(10).fill(OFF));
  const statuses = client.frames.filter(({ type }) => type === 0);
  assert.equal(
    statuses.map(({ payload }) => payload[0]),
    [0x00, 0x01, 0x03, 0x0d],
  );
});

test("4.2.7: a second start does not disturb the current", () => {
  const [once, twice] = [running(), running()];
  twice.send(frame(4, 9, [1]));
  assert.equal(trace(twice, 10), trace(once, 10));
});

test("4.2.7: a second stop does not slow the ramp down", () => {
  const client = running([1500, 1500, 200, 400]);
  client.exchange([...frame(6, 9, words(1500, 100, 200, 400)), ...STOP], 200);
  client.exchange(frame(4, 10, [0]), 215);
  assert.equal(outputs(client), OFF);
});

test("4.2.15: an update that is refused leaves the ramp down alone", () => {
  const client = running();
  client.exchange(STOP);
  assert.equal([client.command(0x0c, words(1, 0)), client.board.pin("drive")], [8, true]);
});

test("4.2.9: a rotor that comes free follows the acceleration ramp, also after the same configuration came again", () => {
  const configuration = [1500, 1000, 500, 100];
  const client = running(configuration);
  client.command(6, words(...configuration));
  client.board.set("blockage", "blocked");
  client.wait(100);
  client.board.set("blockage", "none");
  client.wait(250);
  // Half of the ramp, from the 40 rpm by which the setpoint may lead.
  assert.ok(Math.abs(client.rpm - 540) < 10, `${client.rpm} rpm`);
});

test("4.2.9: the slowest ramp to a crawl of 2 rpm still gets there", () => {
  const client = configured([1500, 2, 1500, 1500]);
  client.exchange(START, 1500);
  assert.ok(Math.abs(client.rpm - 2) <= 0.5, `${client.rpm} rpm`);
});

test("4.2.19: while the ACK of a reset waits for the line, the drive is off and no command is taken", () => {
  const client = running();
  client.send([...frame(3, 9, [5]), ...frame(3, 10, [0]), ...frame(0x10, 11), ...frame(4, 12, [1])]);
  const before = client.frames.length;
  client.wait(5);
  assert.equal([outputs(client), client.log.length], [OFF, 1]);
  client.wait(20);
  assert.equal(
    client.frames
      .slice(before)
      .filter(({ type }) => type === 1)
      .map(({ id }) => id),
    [9, 10, 11],
  );
});

test.run();
