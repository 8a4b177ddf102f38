import * as assert from "uvu/assert";
import { SsiMaster } from "#host/devices/ssi/peer/master.js";
import { SsiMeter } from "#host/devices/ssi/peer/meter.js";
import { meterOptionsOf } from "#host/devices/ssi/peer/simulated.js";
import { openBoard } from "#host/files/open-board.js";
import { fromHex, toHex } from "#host/lib/bytes.js";
import { runTask } from "#host/sim/task.js";

export const [PPM, LMU, PSU] = ["max78630", "78m6610-lmu", "78m6610-psu"];
export const CHIPS = [PPM, LMU, PSU];
export const SIMPLE = { voltage: 200, current: 2, phaseAngle: 0 };

/** A whole packet as hex, from its payload. The checksum is worked out here, not by the product. */
export function framed(payload, header = 0xaa) {
  const body = [header, fromHex(payload).length + 3, ...fromHex(payload)];
  return toHex([...body, (0x10000 - body.reduce((sum, byte) => sum + byte)) % 256]);
}

/** A powered board and a meter on it. `get` gives values by name. */
export function metered(name, set = {}, options = {}) {
  const board = openBoard(name, { set, ...options });
  const run = (task) => runTask(board.clock, task);
  board.powerOn();
  const master = new SsiMaster(board.link);
  const meter = run(SsiMeter.open(master, meterOptionsOf(board)));
  const read = (names, valueOptions) => run(meter.read(names.split(" "), valueOptions));
  return {
    board,
    master,
    meter,
    run,
    wait: (ms) => board.clock.advance(ms),
    get: (names, valueOptions) => read(names, valueOptions).map((reading) => reading.value),
    flags: (register) => read(register)[0].flags.filter((flag) => flag !== "dataReady" && flag !== "wasReset"),
    put: (values, valueOptions) => run(meter.write(values, valueOptions)),
  };
}

/** Each value is within `tolerance` of the one expected; by default, 0.2 % of it. */
export function near(actual, expected, tolerance) {
  assert.is(actual.length, expected.length);
  for (const [i, value] of expected.entries()) {
    assert.ok(Math.abs(actual[i] - value) <= (tolerance ?? 0.002 * Math.abs(value)), `${actual} is not ${expected}`);
  }
}
