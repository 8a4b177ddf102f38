import { test } from "uvu";
import * as assert from "uvu/assert";
import { spying } from "../support/spies.js";
import { chatter, FILE_AREA, point, rawRig } from "./support.js";

/** A node whose first file must erase a page. `erases` has when each began, and how long after the latest byte. */
function usedNode() {
  const flash = new Uint8Array(0x10000).fill(0xff);
  flash[FILE_AREA] = 0;
  const erases = [];
  let byteNs = 0;
  const onUartByte = (real, value) => {
    byteNs = rig.board.nowNs;
    real(value);
  };
  const flashErase = (real, offset) => {
    erases.push({ atMs: rig.board.nowNs / 1e6, quietUs: Math.round((rig.board.nowNs - byteNs) / 1000) });
    return real(offset);
  };
  const rig = rawRig({ flash, load: spying({ onUartByte, flashErase }) });
  return { ...rig, erases };
}

const sendBlock = (rig) => rig.sendBlock(0, [1, 2]);

test("an erase begins when the line has been quiet for 2 ms, however long the node has run", () => {
  const rig = usedNode();
  rig.wait(11_000);
  sendBlock(rig);
  rig.wait(100);
  assert.equal(
    rig.erases.map(({ quietUs }) => quietUs),
    [2000],
  );
});

test("on a line that is never quiet, an erase begins 10 s after the last pause of 2 ms", () => {
  const rig = usedNode();
  const stop = chatter(rig.board);
  rig.wait(100.5);
  stop();
  rig.wait(1.5);
  chatter(rig.board);
  rig.wait(9950);
  sendBlock(rig);
  rig.wait(100);
  assert.equal(
    rig.erases.map(({ atMs }) => Math.floor(atMs)),
    [10_102],
  );
});

test("a page that is erased already waits for no quiet, whatever the next one holds", () => {
  const rig = rawRig();
  rig.board.flash.bytes[FILE_AREA + 1024] = 0;
  chatter(rig.board);
  const sequence = sendBlock(rig);
  assert.equal(rig.acked(100), [sequence]);
});

test("an erase leaves the next page as it is", () => {
  const rig = usedNode();
  const { bytes } = rig.board.flash;
  bytes[FILE_AREA + 1024] = 0;
  sendBlock(rig);
  rig.wait(100);
  assert.equal([bytes[FILE_AREA], bytes[FILE_AREA + 1024]], [0xff, 0]);
});

test("a file's content is programmed 16 bytes at a time", () => {
  const rig = rawRig();
  const lengths = [];
  rig.board.flash.changed.on(({ length }) => lengths.push(length));
  rig.sendBlock(0, new Uint8Array(50));
  rig.wait(100);
  assert.equal(lengths, [16, 16, 16, 2]);
});

test("no step programs more than 16 bytes of a point", () => {
  const rig = rawRig();
  const lengths = [];
  rig.board.flash.changed.on(({ length }) => lengths.push(length));
  rig.sendPoints([point("note", { text: "t".repeat(100) })]);
  rig.wait(100);
  assert.is(Math.max(...lengths), 16);
});

test("on a line that is never quiet, one erase is no pause that would hold up the next", () => {
  const rig = usedNode();
  rig.board.flash.bytes[FILE_AREA + 1024] = 0;
  chatter(rig.board);
  rig.wait(9800);
  for (const index of [0, 1]) rig.sendBlock(index, new Uint8Array(500));
  rig.wait(400);
  assert.is(rig.erases.length, 2);
});

test("a point is acknowledged only when its last byte is in flash", () => {
  const rig = rawRig();
  rig.wait(50);
  let writtenMs = 0;
  rig.board.flash.changed.on(() => {
    writtenMs = rig.board.nowNs / 1e6;
  });
  rig.sendPoints([point("note", { text: "t".repeat(100) })]);
  const [ack] = rig.wait(100);
  assert.ok(writtenMs > 0 && ack.atMs > writtenMs, `written at ${writtenMs} ms, acknowledged at ${ack.atMs} ms`);
});

test.run();
