import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromHex, toHex } from "#host/lib/bytes.js";
import { Random } from "#host/lib/random.js";
import { bench } from "../support/board.js";
import { spying } from "../support/spies.js";
import { CHIPS, framed, LMU, PPM, PSU } from "./chips.js";

/** A raw client. No chip uses the words from byte 0x280 on. */
function client(name = PPM, options = {}) {
  const raw = bench(name, options);
  const ask = (payload, ms = 80) => raw.exchange(framed(payload), ms);
  if (name === PSU) ask("a0 d1 00");
  return { ...raw, ask };
}

/** Splits the bytes of a stream into its packets and one-byte replies. */
function packetsOf(hex) {
  const packets = [];
  for (let bytes = fromHex(hex); bytes.length > 0; ) {
    const length = bytes[0] === 0xaa || bytes[0] === 0xae ? bytes[1] : 1;
    if (length > 1) assert.is(bytes.subarray(0, length).reduce((sum, byte) => sum + byte) % 256, 0);
    packets.push(toHex(bytes.subarray(0, length)));
    bytes = bytes.subarray(length);
  }
  return packets;
}

for (const chip of CHIPS) {
  test(`${chip}: every address, read and write command works on bytes, and the address outlasts a packet`, () => {
    const { ask } = client(chip);
    assert.is(ask("a3 80 02 d0 01 02 03 04 05 06 07"), "ad");
    assert.is(ask("d2 08 09"), "ad");
    assert.is(ask("a1 81"), "ad");
    assert.is(ask("e1"), framed("02"));
    assert.is(ask("e0 07"), framed("03 04 05 06 07 08 09"));
    assert.is(ask("a0 a2 02 a1 84 d1 ff a1 83 e3"), framed("04 ff 06"));
    assert.is(ask("e0 00"), "aa0353");
    for (let count = 1; count <= 15; count++) {
      const data = toHex(new Random(count).bytes(count));
      assert.is(
        ask(`a3 90 02 ${(0xd0 + count).toString(16)} ${data} a1 90 ${(0xe0 + count).toString(16)}`),
        framed(data),
      );
    }
  });

  test(`${chip}: each malformed packet gets its reply or silence, and the next one is served`, () => {
    const { ask, exchange } = client(chip);
    const cases = [
      ["aa 04 a0 b3", "bd"],
      ...["00", "7f", "80", "a4", "af", "b0", "f0", "ff"].map((opcode) => [framed(opcode), "bc"]),
      ...["a1", "a2", "a3 00", "cf", "e0", "d3 01 02"].map((cut) => [framed(cut), "b0"]),
      ...["a3 00 03", "a2 03", "a3 fe 02 e3", "a3 ff 02 d2 00 00"].map((outside) => [framed(outside), "b0"]),
      ...["a0 e0 fd", "a0 e0 ff", "a0 e0 fa e3"].map((tooLong) => [framed(tooLong), "bf"]),
      ...["aa 00", "aa 03 53", "aa 07 a3 00", "aa", "01 02 ad ae"].map((junk) => [junk, ""]),
    ];
    for (const [request, reply] of cases) {
      assert.is(exchange(request, 20), reply, request);
      assert.is(ask("a3 fd 02 e3", 20), framed("00 00 00"), request);
    }
  });
}

test("the longest packet and the longest reply are served", () => {
  const { ask } = client();
  const data = toHex(new Random(1).bytes(248));
  assert.is(ask(`a3 08 02 d0 ${data}`), "ad");
  assert.is(ask("a3 04 02 e0 fc"), framed(`00000000${data}`));
});

test("several reads make one reply, and an error keeps earlier effects but sends only itself", () => {
  const { ask } = client();
  assert.is(ask("a3 06 00 e3 a3 09 00 e3"), framed("12 d9 04 1c 02 00"));
  assert.is(ask("a3 80 02 d1 55 e1 f0 d1 66"), "bc");
  assert.is(ask("a3 80 02 e3"), framed("55 00 00"));
});

test("a pause of under 50 byte times keeps a packet, and a longer one drops it", () => {
  const { exchange } = client(PPM, { timerStartUs: 2 ** 32 - 5000 });
  exchange("aa 04", 13);
  exchange("a0", 12.9);
  assert.is(exchange("b2"), "ad");
  exchange("aa 04 a0", 14);
  assert.is(exchange("b2"), "");
  assert.is(exchange("aa 04 a0 b2"), "ad");
});

test("only the selected chip answers, and it takes the ID that is one above its address", () => {
  const { ask, exchange, board } = client(LMU, { set: { address: 3 } });
  for (const payload of ["a0", "e3", "f0", "c0", "c3", "c4 e3", "cf"]) assert.is(ask(payload), "", payload);
  assert.is(exchange("aa 04 c4 00"), "");
  assert.not(board.pin("selected"));
  assert.equal([ask("c4"), ask("c4 a0"), board.pin("selected")], ["ad", "ad", true]);
  assert.equal([ask("c5"), ask("a0"), board.pin("selected")], ["", "", false]);
  assert.equal([ask("cf 04"), ask("c0"), ask("a0")], ["ad", "ad", ""]);
  assert.equal([ask("c4"), ask("cf 00"), ask("a0")], ["ad", "ad", ""]);
  assert.equal([ask("c4"), ask("a3 80 02 e1 c0 e1"), ask("a0")], ["ad", framed("00"), ""]);
  assert.is(client(PPM, { set: { address: 253 } }).ask("cf fe"), "ad");
});

test("packets sent without waiting are all answered in order", () => {
  const { exchange } = client();
  const replies = exchange((framed("a3 06 00 e3") + framed("a0") + framed("f0")).repeat(100), 500);
  assert.is(replies, `${framed("12 d9 04")}adbc`.repeat(100));
});

test("reads that outrun the line are answered with BF, never in part", () => {
  const { exchange, ask } = client();
  const replies = packetsOf(exchange(framed("a3 00 02 e0 f0").repeat(20), 1000));
  assert.equal([...new Set(replies.map((reply) => (reply === "bf" ? reply : reply.length / 2)))], [243, "bf"]);
  assert.is(ask("a0"), "ad");
});

test("the PSU reports eight words every 100 ms, selected or not, until its command bit is cleared", () => {
  const { wait, exchange } = bench(PSU, { set: { address: 4, phaseAngle: 0, current: 2 } });
  // 120 V, 2 A, 240 W twice, 1.000, 60 Hz, DevAddr 1, data ready.
  const report = framed("c0d401 d00700 80a903 80a903 e80300 60ea00 010000 000080", 0xae);
  const reports = packetsOf(wait(1050));
  assert.is(reports.length, 10);
  for (const got of reports) {
    const differences = fromHex(got.slice(0, -2)).map((byte, i) => Math.abs(byte - fromHex(report)[i]));
    assert.ok(
      differences.every((difference, i) => difference <= (i % 3 === 2 && i < 20 ? 8 : 0)),
      got,
    );
  }
  assert.is(exchange(framed("c5") + framed("a0 d1 00"), 500), "adad");
});

test("a reply never lands inside a report, nor a report inside a reply", () => {
  const { send, wait } = bench(PSU);
  let stream = "";
  for (let i = 0; i < 300; i++) {
    send(framed("a3 00 02 e0 1e"));
    stream += wait(13.7);
  }
  const packets = packetsOf(stream + wait(30));
  assert.is(packets.filter((packet) => packet === framed("00".repeat(30))).length, 300);
  assert.is(packets.filter((packet) => packet.startsWith("ae1b")).length, 41);
  assert.is(packets.length, 341);
});

test("the install command repeats its reads, refuses anything else, and stops reports when it is empty", () => {
  const { ask, wait } = client();
  const report = framed("12 d9 04 1c 02", 0xae);
  assert.is(ask("a3 80 02 d2 11 22 a1 80 ae a1 06 e3 e2", 10), "ad");
  assert.is(wait(420), report + report);
  for (const payload of ["ae d1 00", "ae c1", "ae ae", "ae a3 ff 02 e2", "ae e0"]) assert.is(ask(payload, 5), "b0");
  assert.is(ask("ae e0 fc e1", 5), "bf");
  assert.is(wait(200), report);
  assert.is(ask("e2", 5), framed("11 22"));
  assert.is(ask("ae", 500), "ad");
});

test("random packets with good checksums stop no chip", () => {
  for (const chip of CHIPS) {
    const { send, wait, exchange } = bench(chip);
    const random = new Random(7);
    for (let i = 0; i < 1500; i++) {
      const write = `a3 ${toHex([random.below(256), random.below(3)])} d6 ${toHex(random.bytes(6))}`;
      send(framed("c1") + framed(random.chance(0.7) ? write : toHex(random.bytes(1 + random.below(6)))));
      wait(6);
    }
    exchange(framed("c1") + framed("ae"), 200);
    assert.is(exchange(framed("a3 fd 02 d3 01 02 03")), "ad");
    assert.is(exchange(framed("a3 fd 02 e3")), framed("01 02 03"));
  }
});

test("510 bytes of replies can wait for a save, and a packet beyond them gets none", () => {
  const packets = ["a0 d3 30 c2 ac", "a3 00 00 e0 fc", "a3 00 00 e0 fa", "a0", "a0"];
  const replies = packetsOf(bench(PPM).exchange(packets.map((packet) => framed(packet)).join(""), 300));
  assert.equal(
    replies.map((reply) => reply.length / 2),
    [1, 255, 253, 1],
  );
});

test("a read that finds no room for its reply gets BF, though one of no bytes fits into three", () => {
  for (const [count, read, last] of [
    ["f8", "e0 00", "aa0353"],
    ["f8", "e0 01", "bf"],
    ["f9", "e0 00", "bf"],
  ]) {
    const packets = ["a0 d3 30 c2 ac", "a3 00 00 e0 fc", `a3 00 00 e0 ${count}`, read];
    assert.is(packetsOf(bench(PPM).exchange(packets.map((packet) => framed(packet)).join(""), 180))[3], last);
  }
});

test("a write moves the address on, and either byte of the address can be set without the other", () => {
  const { ask } = client();
  assert.is(ask("a3 80 02 d2 11 22 d1 33 a0 a1 81 a2 02 e2", 10), framed("22 33"));
});

test("a command that is cut short is refused also behind others, in a packet and in a report", () => {
  const { ask } = client();
  for (const payload of ["a0 a1", "a0 a0 e0", "ae a0 a1"]) assert.is(ask(payload, 5), "b0", payload);
});

test("a packet is served straight after noise or a length that is too short, and needs its own header", () => {
  const { exchange } = client();
  for (const noise of ["55", "55 04 a0 07", "aa 03"]) assert.is(exchange(`${noise} aa 04 a0 b2`, 5), "ad", noise);
});

test("a chip that is not selected takes no other command that ends in its ID for a select", () => {
  const { ask } = client(LMU, { set: { address: 3 } });
  for (const payload of ["04", "a4", "e4"]) assert.is(ask(payload, 5), "", payload);
});

test("a report that waits for a reply follows it at once, with the samples of that moment, and reads from 0", () => {
  const { ask, send, wait } = client();
  assert.is(ask("a0 d1 10 ae e3 a1 0f e3", 190), "ad");
  send(framed("a3 00 02 e0 69"));
  // The reply ends 220.6 ms from the start, which is 55 samples into the second interval.
  assert.equal(packetsOf(wait(34)), [framed("00".repeat(105)), framed("10 00 00 37 00 00", 0xae)]);
});

test("replies that pile up behind a long one all follow it, whenever their packets come", () => {
  const { send, wait } = client();
  for (let pauseMs = 3; pauseMs < 6; pauseMs += 0.1) {
    send(framed("a3 80 02 e9") + framed("a0"));
    const early = wait(pauseMs);
    send(framed("a0"));
    assert.is(early + wait(5), `${framed("00".repeat(9))}adad`, `${pauseMs} ms`);
  }
});

test("a reply starts 420 µs after the last byte of its packet, or after the last word of a save", () => {
  const endUs = {};
  const timed =
    (name) =>
    (real, ...args) => {
      const result = real(...args);
      endUs[name] = Math.floor(board.mcu.lead.nowNs / 1000);
      return result;
    };
  const load = spying({ onUartByte: timed("byte"), flashProgram: timed("word"), uartWrite: timed("reply") });
  const { board, ask } = client(PPM, { load });
  assert.is(ask("a0", 5), "ad");
  assert.is(endUs.reply - endUs.byte, 420);
  assert.is(ask("d3 30 c2 ac", 40), "ad");
  assert.is(endUs.reply - endUs.word, 420);
});

test("packets that keep coming do not put off the reply to the first", () => {
  const { board, ask, exchange } = client();
  assert.is(ask("a3 51 00 d3 00 c2 01 a0 d3 30 c2 ac"), "ad");
  board.reset();
  board.line.station.baud = 115200;
  // A packet takes 0.35 ms, which is less than a reply waits.
  assert.is(exchange(framed("a0").repeat(10), 1), "adad");
});

test("on a slow processor, samples are taken between the commands of a packet and of a report's list", () => {
  for (const payload of ["a0".repeat(200), `ae ${"a0".repeat(200)}`]) {
    let [isServing, samples] = [false, 0];
    const load = spying({
      onUartByte(real, byte) {
        isServing = true;
        real(byte);
        isServing = false;
      },
      nowUs(real) {
        if (isServing) board.mcu.lead.spend(10_000);
        return real();
      },
      adcRead(real, channel) {
        if (isServing && channel === 0) samples++;
        return real(channel);
      },
    });
    const { board, ask } = client(PPM, { load });
    assert.is(ask(payload, 60), "ad");
    // 200 commands of 10 µs outlast five periods.
    assert.ok(samples >= 5, `${samples} samples`);
    assert.is(ask("a3 fa 02 e3", 5), framed("00 00 00"));
  }
});

test.run();
