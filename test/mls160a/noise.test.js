import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromHex } from "#host/lib/bytes.js";
import { BYTE_US, imageOf, watched, watchedWarm } from "./rig.js";
import { configuration, FIRST_REQUEST, hmacDatagram, page, request, sealed, sendPages } from "./support.js";

const IMAGE = imageOf(1100);
const SECOND_REQUEST = request(1, 132);
const pageAt = (offset) => page(1, offset, IMAGE.subarray(offset, offset + 128));
const withWrongCrc = (datagram) => datagram.slice(0, -2) + (datagram.endsWith("00") ? "01" : "00");

function afterFirstPage() {
  const rig = watchedWarm();
  rig.exchange("55", 5);
  assert.is(rig.exchange(pageAt(4), 20), SECOND_REQUEST);
  return rig;
}

/** Starts an update. Of `echo`, the device hears so many bytes while it sends its request, and the rest afterwards. */
function echoing(echo, inTime) {
  const rig = watchedWarm();
  const hear = (bytes) => {
    for (const byte of bytes) rig.board.port.hear(byte);
  };
  const start = rig.exchange("55", 1.3);
  hear(fromHex(echo).subarray(0, inTime));
  assert.is(start + rig.wait(1), FIRST_REQUEST);
  hear(fromHex(echo).subarray(inTime));
  return rig;
}

test("a request is repeated 0.5 ms after a datagram whose end is certain, and else after 20 ms of quiet or a stall", () => {
  for (const [what, bytes, delayUs] of [
    ["a damaged whole page", withWrongCrc(pageAt(132)), 500],
    ["a damaged HMAC", withWrongCrc(hmacDatagram(IMAGE)), 500],
    ["a damaged shorter page", withWrongCrc(page(1, 132, new Uint8Array(127))), 20_500],
    ["a header with too great a length", "5001840000008100", 20_500],
    ["noise that lasts 35 ms", "00".repeat(400), 20_500],
    ["a page behind noise", `00${pageAt(132)}`, 20_500],
    ["a cut page", "5001840000008000", 100_500],
  ]) {
    const { exchange, datagrams, heardUs } = afterFirstPage();
    assert.is(exchange(bytes, 150), SECOND_REQUEST, what);
    assert.is(Math.round(datagrams.at(-1).us - Math.floor(heardUs())), delayUs, what);
  }
});

test("within noise, stops end an update only once there are more of them than a page has bytes", () => {
  for (const byte of ["5a", "2b", "a5", "69"]) {
    const { exchange } = afterFirstPage();
    assert.is(exchange(`00${byte.repeat(137)}`), SECOND_REQUEST, byte);
    assert.is(exchange(`00${byte.repeat(138)}`), "", byte);
    assert.match(exchange(configuration(1, 10)), /^4d/);
  }
});

test("an update that starts right after a burst of stops has ended the last is asked for its first page once", () => {
  assert.is(afterFirstPage().exchange(`00${"5a".repeat(138)}55`), FIRST_REQUEST);
});

test("what arrives while a page is written is dropped", () => {
  for (const byte of ["00", "55", "5a"]) {
    const { exchange } = afterFirstPage();
    assert.is(exchange(pageAt(132) + byte), request(1, 260), byte);
    assert.is(exchange(pageAt(260)), request(1, 388), byte);
  }
});

test("what arrives while the image is checked does not change the verdict", () => {
  for (const bytes of ["55", "5a", hmacDatagram(IMAGE, "another key")]) {
    const rig = watched();
    // Older data behind the image keeps the check busy with erasing.
    rig.board.flash.bytes.fill(0, 0x9000, 0xa000);
    sendPages(rig, IMAGE);
    assert.is(rig.exchange(hmacDatagram(IMAGE) + bytes, 200), "59", bytes);
  }
});

test("the start of a configuration inside a damaged one is dropped after a pause", () => {
  const { exchange } = watchedWarm();
  assert.is(exchange("4101024103", 101), "");
  assert.is(exchange("55"), FIRST_REQUEST);
});

test("a damaged configuration is not searched beyond its end, where an earlier datagram lay", () => {
  const { exchange } = afterFirstPage();
  exchange(page(1, 0x41414141, []));
  exchange("5a");
  assert.is(exchange("410102030455", 150), FIRST_REQUEST);
});

test("the echo of a request is not noise, however much of it comes after the line is released", () => {
  for (let inTime = 1; inTime <= 9; inTime++) {
    assert.is(echoing(FIRST_REQUEST, inTime).exchange(pageAt(4)), SECOND_REQUEST, `${inTime} bytes in time`);
  }
});

test("a stray byte before an echo does not turn that into noise", () => {
  assert.is(echoing(`ff${FIRST_REQUEST}`, 9).exchange(pageAt(4)), SECOND_REQUEST);
});

test("an echo that lacks its end takes no byte out of the next page", () => {
  assert.is(echoing(FIRST_REQUEST.slice(0, -2), 8).exchange(pageAt(4)), SECOND_REQUEST);
});

test("on a line without echo, a byte like the first of the last request is noise", () => {
  assert.is(afterFirstPage().exchange("52"), SECOND_REQUEST);
});

test("the echo of readings that look like stops neither ends a stream nor costs a sample", () => {
  const { board, exchange } = watchedWarm({ set: { accX: 0x5a5a } });
  board.line.traffic.on(({ from, value }) => from.side === "device" && board.port.hear(value));
  const firstEndsMs = 1 + (9 * BYTE_US) / 1000 + 0.5;
  assert.is(exchange(configuration(0x01, 2000), firstEndsMs + 9 * 0.5), sealed("4d5a5a").repeat(10));
});

test.run();
