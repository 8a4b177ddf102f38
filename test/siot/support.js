import { readNodeStore } from "#host/devices/siot/parts/inspect.js";
import { encodeFileBlock } from "#host/devices/siot/peer/blocks.js";
import { decodeEither, encodePoints } from "#host/devices/siot/peer/codecs.js";
import { decodeFrame, encodePacket, FrameSplitter, stuff } from "#host/devices/siot/peer/framing.js";
import { SiotHost } from "#host/devices/siot/peer/host.js";
import { BLANK_POINT, contentOf, labelOf } from "#host/devices/siot/peer/points.js";
import { openBoard } from "#host/files/open-board.js";
import { Random } from "#host/lib/random.js";
import { runTask } from "#host/sim/task.js";

export const START_MS = Date.UTC(2026, 0, 1);
export const MS = 1_000_000n;
export const START_NS = BigInt(START_MS) * MS;
export const FILE_AREA = 0x2000;
/** A tank at rest, so that the node has nothing new to tell. */
const STILL = { level: 57, demand: 0, ripple: 0 };

export const point = (type, fields) => ({ ...BLANK_POINT, type, timeNs: START_NS, ...fields });
export const later = (ms) => START_NS + BigInt(ms) * MS;
export const pointsIn = (packets) => packets.flatMap((packet) => packet.points);
export const typed = (packets, type) => pointsIn(packets).filter((sent) => sent.type === type);
/** What the real host acknowledges. */
export const holdsPoints = (packet) => packet.points.length > 0;
export const storedPoint = (board, label) => readNodeStore(board).find((stored) => labelOf(stored) === label);

/** What the node's own memory has for a point: undefined if it has none, and null if it is deleted. */
export function stored(board, label) {
  const found = storedPoint(board, label);
  return found && contentOf(found);
}

function stillBoard(options = {}) {
  return openBoard("siot-node", { ...options, set: { ...STILL, ...options.set } });
}

/** A powered node, and a client that does only what a test tells it to. It acknowledges the packets that `acks` picks. */
export function rawRig(options) {
  const board = stillBoard(options);
  const splitter = new FrameSplitter(1024);
  let packets = [];
  let sequence = 0;
  const rig = {
    board,
    acks: () => false,
    send(subject, payload = [], number = ++sequence % 256) {
      board.link.write(stuff(encodePacket({ sequence: number, subject, payload: Uint8Array.from(payload) })));
      return number;
    },
    sendPoints: (points, subject = "", number = undefined) =>
      rig.send(subject, encodePoints(points, "protobuf"), number),
    /** Advances time, and returns the packets that have come since the last call. */
    wait(ms) {
      board.clock.advance(ms);
      const came = packets;
      packets = [];
      return came;
    },
    /** Advances time, and returns the sequence numbers that were acknowledged. */
    acked: (ms) => rig.wait(ms).flatMap((packet) => (packet.subject === "ack" ? [packet.sequence] : [])),
    logs: (ms) =>
      rig.wait(ms).flatMap(({ subject, payload }) => (subject === "log" ? [String(Buffer.from(payload))] : [])),
    sendBlock: (index, data = [], name = "f", number = undefined) =>
      rig.send("file", encodeFileBlock({ name, index, data: Uint8Array.from(data) }), number),
    /** Tells the time, and acknowledges everything from now on. */
    connect(timeNs = START_NS, type = "currentTime") {
      rig.acks = () => true;
      rig.sendPoints([point(type, { timeNs })]);
      return rig.wait(500);
    },
  };
  board.link.onByte((byte) => {
    const frame = splitter.push(byte);
    const packet = frame && decodeFrame(frame);
    if (typeof packet !== "object") return;
    const points = ["log", "phr"].includes(packet.subject) ? [] : decodeEither(packet.payload).points;
    packets.push({ ...packet, points, atMs: board.clock.nowMs });
    if (packet.subject !== "ack" && rig.acks(packets.at(-1))) rig.send("ack", [], packet.sequence);
  });
  board.powerOn();
  return rig;
}

/** A node that has the time, and a client that acknowledges everything. */
export function connected(options) {
  const rig = rawRig(options);
  rig.connect();
  return rig;
}

/** A node that has the time, and a client that acknowledges only points. */
export function connectedAsReal(options) {
  const rig = rawRig(options);
  rig.acks = holdsPoints;
  rig.sendPoints([point("timeSync")], "proto");
  rig.wait(500);
  return rig;
}

/** A connection that loses the whole frames that `loses` picks. Bytes keep their timing. */
function lossy(connection, loses) {
  return {
    clock: connection.clock,
    pendingBytes: 0,
    write(wire) {
      if (!loses("station", decodeFrame(wire.subarray(1, -1)))) connection.write(wire);
    },
    onByte(listener) {
      let isInFrame = false;
      let isLost = false;
      return connection.onByte((byte) => {
        if (byte !== 0 && !isInFrame) isLost = loses("device");
        isInFrame = byte !== 0;
        if (!isLost || byte === 0) listener(byte);
      });
    },
  };
}

/** A powered node with a host. `loses(from, packet)` may be replaced; it sees only the host's packets. */
export function hostRig(hostOptions = {}, boardOptions = {}) {
  const encoding = hostOptions.encoding ?? "protobuf";
  const board = stillBoard({ ...boardOptions, set: { encoding, ...boardOptions.set } });
  const rig = {
    board,
    logs: [],
    loses: () => false,
    loseAtRandom(probability, side) {
      const random = new Random(board.seed);
      rig.loses = (from) => (side === undefined || from === side) && random.chance(probability);
    },
    run: (task) => runTask(board.clock, task),
    wait: (ms) => board.clock.advance(ms),
  };
  const connection = lossy(board.link, (from, packet) => rig.loses(from, packet));
  rig.host = new SiotHost(connection, { timeMs: START_MS, ...hostOptions });
  rig.host.logged.on((line) => rig.logs.push(line));
  board.powerOn();
  rig.run(rig.host.sync());
  return rig;
}

/** The period of a pressure that rises by 4 counts a millisecond, so that a sample tells when it was taken. */
const SAWTOOTH_MS = 1000;

/**
 * Samples at 1000 Hz during `work`. Gives how many the blocks' times leave out, how many the node has counted as lost,
 * and how far apart in ms the errors of the samples' times lie.
 */
export function sampleDuring(rig, work) {
  const { board, host } = rig;
  const blocks = [];
  board.mcu.adc[1] = () => Math.floor(4 * ((board.nowNs / 1e6) % SAWTOOTH_MS));
  host.sampled.on((block) => blocks.push(block));
  host.write({ type: "sampleRate" }, 1000);
  rig.wait(500);
  work();
  rig.wait(1000);
  const msOf = ({ startNs }) => Number(startNs - blocks[0].startNs) / 1e6;
  const errorsMs = blocks.flatMap((block) =>
    block.samples.map((bar, i) => {
      const errorMs = 100 * (bar - blocks[0].samples[0]) - msOf(block) - i;
      return errorMs - SAWTOOTH_MS * Math.round(errorMs / SAWTOOTH_MS);
    }),
  );
  return {
    missing: msOf(blocks.at(-1)) + blocks.at(-1).samples.length - errorsMs.length,
    counted: host.get({ type: "fault", key: "sample" }).value,
    spreadMs: Math.max(...errorsMs) - Math.min(...errorsMs),
  };
}

export function powerCycle(board) {
  board.powerOff();
  board.powerOn();
}

/** Keeps the line from being quiet, with an empty frame now and each millisecond, until the result is called. */
export function chatter({ clock, link }) {
  const beat = () => {
    link.write(Uint8Array.of(0));
    alarm.after(1e6);
  };
  const alarm = clock.alarm(beat);
  beat();
  return () => alarm.cancel();
}
