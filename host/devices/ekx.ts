import * as z from "zod";
import { drive } from "../parts/ekx/drive.js";
import { thermometer } from "../parts/ekx/sensors.js";
import { describeFlags, ekxDecoder } from "../peers/ekx/decoder.js";
import { seal } from "../peers/ekx/frames.js";
import { EkxHmi } from "../peers/ekx/hmi.js";
import { FLAGS, type Flag, READING_NAMES, SIMULATED_FLAGS } from "../peers/ekx/messages.js";
import { sleep, type Task } from "../sim/task.js";
import { type Device, type Verb, type VerbResult, verb } from "./device.js";

const none = z.strictObject({});
const word = z.int().min(0).max(0xffffffff).optional();

function action(description: string, run: (hmi: EkxHmi) => Task<unknown>): Verb<EkxHmi> {
  return verb(description, none, function* (hmi: EkxHmi) {
    yield* run(hmi);
    return {};
  });
}

function statusResult(status: readonly Flag[]): VerbResult {
  return { flags: describeFlags(status), ...Object.fromEntries(FLAGS.map((flag) => [flag, status.includes(flag)])) };
}

const info = verb(
  "Requests everything. Gives the product's four texts, the configuration, temperatures, busVoltage, currentMa and speedRpm.",
  none,
  function* (hmi: EkxHmi) {
    const result: VerbResult = {};
    for (const name of READING_NAMES.filter((other) => other !== "status")) {
      const value = yield* hmi.read(name);
      Object.assign(result, value !== null && typeof value === "object" ? value : { [name]: value });
    }
    return result;
  },
);

const status = verb(
  "Requests the status. Gives each flag, such as MOT_RUN, and flags: the names of those that are set.",
  none,
  function* (hmi: EkxHmi) {
    return statusResult(yield* hmi.read("status"));
  },
);

const configure = verb(
  "Writes the motor configuration; what is left out stays. Gives all four values.",
  z.strictObject({ maxRpm: word, nominalRpm: word, accelerationMs: word, decelerationMs: word }),
  function* (hmi: EkxHmi, changes) {
    return { ...(yield* hmi.configure(changes)) };
  },
);

const start = verb("Starts the motor. Gives responseMs, until MOT_RUN.", none, function* (hmi: EkxHmi) {
  return { responseMs: yield* hmi.start() };
});

const stop = verb("Stops the motor. Gives responseMs, until MOT_RUN is clear.", none, function* (hmi: EkxHmi) {
  return { responseMs: yield* hmi.stop() };
});

const grind = verb(
  "Runs the motor for a time. Gives completed, stoppedBy, responseMs, reports, and the last currentMa and speedRpm.",
  z.strictObject({ ms: z.number().positive() }),
  function* (hmi: EkxHmi, { ms }) {
    let reports = 0;
    const { completed, stoppedBy, responseMs } = yield* hmi.grind({ ms, onInfo: () => reports++ });
    return { completed, stoppedBy: describeFlags(stoppedBy), responseMs, reports, ...hmi.state.motorInfo };
  },
);

const simulate = verb(
  "Simulates locks and faults; an empty list ends that. Gives the status.",
  z.strictObject({ flags: z.array(z.enum(SIMULATED_FLAGS)) }),
  function* (hmi: EkxHmi, { flags }) {
    return statusResult(yield* hmi.simulate(flags));
  },
);

const update = verb(
  "Sends an image (by default the board's own module) and, unless reset is false, installs it. Gives softwareVersion.",
  z.strictObject({ image: z.string().optional(), reset: z.boolean().default(true) }),
  function* (hmi: EkxHmi, { image, reset }, { board, readFile }) {
    yield* hmi.update(image === undefined ? board.kit.firmware.bytes : readFile(image), { reset });
    return { softwareVersion: hmi.state.product?.softwareVersion ?? null };
  },
);

export const ekx: Device<EkxHmi> = {
  parts: { "ekx-drive": drive, "ekx-thermometer": thermometer },
  seal,
  decoder: ekxDecoder,
  connect: (board) => new EkxHmi(board.link),
  verbs: {
    connect: action("Comes alive and initialises the board. Every other verb does so first.", (hmi) => hmi.connect()),
    disconnect: action("Falls silent, as a crashed HMI would, until the next verb.", (hmi) => {
      hmi.close();
      return sleep(0);
    }),
    info,
    status,
    configure,
    start,
    stop,
    grind,
    simulate,
    update,
    reject: action("Withdraws an update that is not installed yet.", (hmi) => hmi.reject()),
    reset: action("Resets the board, and initialises it again.", (hmi) => hmi.reset()),
  },
};
