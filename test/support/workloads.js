/** What each kind of device is kept busy with, in the verbs of scenarios, and the request that shows it still serves. */
import * as assert from "uvu/assert";
import { devices } from "#host/devices/index.js";
import { FerruleError } from "#host/lib/errors.js";
import { Random } from "#host/lib/random.js";
import { sleep } from "#host/sim/task.js";

const WORKLOADS = {
  mls160a: {
    steps: [
      ["stream", { channels: ["accX", "gyrZ", "temperature"], rate: 500, samples: 20 }],
      ["update", { version: 2, payload: "1500", key: "wrong" }],
      // An accepted update resets the timers, so the soak would never see them wrap again.
      ["update", { version: 2, payload: "300" }, "resets"],
    ],
    *serves(run, board) {
      board.set("accY", -77);
      assert.equal(yield* run("stream", { channels: ["accY"], rate: 100, samples: 3 }), {
        good: 3,
        damaged: 0,
        accY: -77,
      });
    },
  },
  ekx: {
    steps: [
      ["info", {}],
      ["configure", { nominalRpm: 900 }],
      ["grind", { ms: 300 }],
      ["simulate", { flags: ["FAN_RUN"] }],
      ["simulate", { flags: [] }],
      ["update", { image: "1500", reset: false }],
      ["reject", {}],
    ],
    *serves(run) {
      yield* run("simulate", { flags: [] });
      assert.is((yield* run("info", {})).productId, "EKX-MC");
      yield* run("configure", { maxRpm: 1500, nominalRpm: 900, accelerationMs: 200, decelerationMs: 200 });
    },
  },
  ssi: {
    steps: [
      ["read", {}],
      ["report", { registers: ["COMMAND"] }],
      ["write", { values: { COMMAND: 0x38 }, raw: true }],
      ["save", {}],
    ],
    *serves(run) {
      yield* run("write", { values: { COMMAND: 0x10 }, raw: true });
      assert.equal(Object.values(yield* run("read", { registers: ["COMMAND"], raw: true })), [0x10]);
    },
  },
  profibus: {
    steps: [["receive", { telegrams: 20 }]],
    *serves(run) {
      assert.ok((yield* run("receive", { telegrams: 50 })).good > 0);
    },
  },
  siot: {
    steps: [
      ["set", { point: "setPoint", value: 70 }],
      ["set", { point: "valve/description", value: "inlet" }],
      ["set", { point: "valve.tank/nodeType", value: "device" }],
      ["set", { point: "sampleRate", value: 200 }],
      ["sendFile", { name: "notes", bytes: 700 }],
      ["set", { point: "valve/description", value: null }],
      ["set", { point: "sampleRate", value: 0 }],
      ["connect", { mode: "real" }],
      ["connect", {}],
    ],
    *serves(run) {
      assert.type((yield* run("connect", {})).level, "number");
      assert.equal(yield* run("sendFile", { name: "after", bytes: 300 }), { bytes: 300, stored: true });
    },
  },
};

export function workloadOf(board) {
  const device = devices[board.definition.protocol];
  const { steps, serves } = WORKLOADS[board.definition.protocol];
  const peer = device.connect(board);
  // A file's name is its length.
  const context = { board, readFile: (name) => new Random(1).bytes(Number(name)) };
  const run = (verb, args) => device.verbs[verb].run(peer, device.verbs[verb].args.parse(args), context);
  return {
    *once() {
      for (const [verb, args, resets] of steps) if (!resets) yield* run(verb, args);
    },
    /** Goes round the steps for ever, whatever comes of them. */
    *persist(firstStep) {
      for (let i = firstStep; ; i++) {
        try {
          yield* run(...steps[i % steps.length]);
        } catch (error) {
          if (!(error instanceof FerruleError)) throw error;
        }
        yield* sleep(1);
      }
    },
    serves: () => serves(run, board),
  };
}
