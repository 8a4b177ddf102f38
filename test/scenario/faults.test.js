import { connect } from "node:net";
import { createBoard } from "ferrule";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "#host/lib/bytes.js";
import { eventually, ferrule, runBoard } from "../support/cli.js";
import { saveBoard, TOY } from "./toy.js";

function exchange(board, bytes, ms = 20) {
  board.send(bytes);
  board.advance(ms);
  return toHex(board.receive());
}

const ZEROS = new Uint8Array(1000);
const echoOfZeros = (faults, seed) =>
  Buffer.from(exchange(createBoard(TOY, { faults: { ...faults, from: "device" }, seed }), ZEROS, 1100), "hex");
const isAboutATenth = (count) => assert.ok(count > 65 && count < 135, `${count} of 1000`);

test("bytes are lost, flipped and inserted at about the stated rate", () => {
  isAboutATenth(1000 - echoOfZeros({ loss: 0.1 }).length);
  isAboutATenth(echoOfZeros({ insert: 0.1 }).length - 1000);
  const flipped = echoOfZeros({ flip: 0.1 }).filter((byte) => byte !== 0);
  isAboutATenth(flipped.length);
  assert.equal(new Set(flipped), new Set([1, 2, 4, 8, 16, 32, 64, 128]));
});

test("the seed decides which bytes are hit", () => {
  assert.equal(echoOfZeros({ flip: 0.1 }, 7), echoOfZeros({ flip: 0.1 }, 7));
  assert.not.equal(echoOfZeros({ flip: 0.1 }, 7), echoOfZeros({ flip: 0.1 }, 8));
});

test("a cut cable stops the side that is named, or both", () => {
  for (const [from, isHeard] of [
    ["device", true],
    ["station", false],
    ["both", false],
  ]) {
    const board = createBoard(TOY, { faults: { cableCut: true, from } });
    assert.equal([exchange(board, "f1 07"), board.pin("lamp")], ["", isHeard]);
    board.setFaults({ cableCut: false });
    assert.is(exchange(board, "07"), "07");
  }
});

test("with echo the station hears itself", () => {
  assert.is(exchange(createBoard(TOY, { faults: { echo: true } }), "f4"), "f400");
});

test("a station at the wrong rate is misread until the fault ends, and 2 % off it is not", () => {
  const board = createBoard(TOY, { faults: { baud: 5000 } });
  exchange(board, "f1");
  assert.is(board.pin("lamp"), false);
  board.setFaults({ baud: 10200 });
  assert.is(exchange(board, "55 aa"), "55aa");
  board.setFaults({ baud: 5000 });
  board.clearFaults();
  assert.is(exchange(board, "55 aa"), "55aa");
});

test("a clock error reaches the timers and the UART, and outlasts a reset", () => {
  const board = createBoard(TOY, { faults: { clockErrorPpm: 20_000 } });
  board.reset();
  // The second byte arrives at 1.95 ms, and the firmware's second then takes 980.39 ms.
  exchange(board, "f1 f5", 982.3);
  assert.is(board.pin("lamp"), true);
  board.advance(0.1);
  assert.is(board.pin("lamp"), false);

  board.setFaults({ clockErrorPpm: 100_000 });
  board.reset();
  assert.is.not(exchange(board, "f4"), "00");
  board.clearFaults();
  assert.is(exchange(board, "f4"), "00");
});

test("flash operations fail by number or by chance", () => {
  const board = createBoard(TOY, { faults: { flashFailAt: 4 } });
  assert.is(exchange(board, "f3 f3 f3"), "010001");
  board.setFaults({ flashFailRate: 1 });
  assert.is(exchange(board, "f3 f3"), "0000");
});

test("the power goes at or inside an operation, counted from when that fault was set", () => {
  const cellAfter = (faults) => {
    const board = createBoard(TOY, { faults });
    exchange(board, "f3");
    board.setFaults({ flashFailRate: 0 });
    assert.is(board.isPowered, true);
    assert.equal([exchange(board, "f3"), board.isPowered], ["", false]);
    board.powerOn();
    board.setFaults({ flashFailRate: 0 });
    const cell = toHex(board.readFlash().subarray(0, 2));
    assert.is(exchange(board, "f3 f3"), "0101");
    return cell;
  };
  assert.is(cellAfter({ powerCutAt: 3 }), "0100");
  assert.is(cellAfter({ powerCutAt: 4 }), "ffff");
  assert.not(["0200", "ffff"].includes(cellAfter({ powerCutInside: 4 })));
});

test("a wrong fault is refused, and changes nothing", () => {
  const board = createBoard(
    saveBoard("bare.json", {
      flash: undefined,
      firmware: { module: "mls160a" },
      pins: { led: 0 },
      parts: {},
      settings: { key: { id: 0, type: "text", default: "k" } },
    }),
  );
  assert.throws(() => board.setFaults({ echo: true, flips: 1 }), /unknown fault "flips"; did you mean "flip"\?/);
  assert.throws(() => board.setFaults({ echo: true, loss: 2 }), /the fault loss takes a probability from 0 to 1/);
  assert.throws(() => board.setFaults({ echo: true, powerCutAt: 1 }), /has no flash/);
  assert.is(exchange(board, "00"), "");
});

test("ferrule run takes the same faults as flags", () => {
  const args = ["run", TOY, "--stdio", "--fault"];
  assert.is(toHex(ferrule([...args, "echo=on", "--fault", "flashFailAt=1"], { input: Buffer.of(0xf3) }).bytes), "f300");
  const { status, stderr } = ferrule([...args, "los=1"]);
  assert.equal([status, stderr], [2, 'error: unknown fault "los"; did you mean "loss"?\n']);
});

test("its console sets and ends them", async () => {
  const running = await runBoard([TOY, "--tcp", "0"]);
  const client = connect(Number(/ready on .*:(\d+)/.exec(running.stderr)[1]), "127.0.0.1");
  let received = "";
  client.on("data", (bytes) => {
    received += toHex(bytes);
  });
  for (const [line, said, wanted] of [
    ["fault echo = true flashFailAt=1", /fault flashFailAt is 1/, "f300"],
    ["1.fault none", /there are no faults/, "f30001"],
    ["fault loss=lots", /error: the fault loss takes a probability/, "f3000101"],
  ]) {
    running.type(line);
    await running.says(said);
    client.write(Buffer.of(0xf3));
    await eventually(() => received.length >= wanted.length);
    assert.is(received, wanted);
  }
  client.destroy();
  assert.is(await running.stop(), 0);
});

test.run();
