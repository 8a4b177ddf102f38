import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromHex } from "#host/lib/bytes.js";
import { firmwareLink } from "./link.js";

/** `beyond` follows the list in memory, and is no part of it. */
function channelIn(hex, beyond = "08 05") {
  const { fw } = firmwareLink();
  fw.bytes.set(fromHex(`${hex} ${beyond}`), fw.scratch());
  return fw.findServerChannel(fw.scratch(), fromHex(hex).length);
}

test("the server channel is found by walking the attribute's elements", () => {
  assert.is(channelIn("35 11 09 0004 35 0c 35 03 19 0100 35 05 19 0003 08 0b"), 11);
  assert.is(channelIn("09 0004 35 11 35 03 19 0100 35 05 19 0003 08 09 35 03 19 0008"), 9, "OBEX follows");
  assert.is(channelIn("36 0009 35 07 1a 00000003 08 02"), 2, "long length, 32-bit UUID");
  assert.is(channelIn("35 13 1c 0000000300001000800000805f9b34fb 08 1e"), 30);
  assert.is(channelIn("25 05 19 0003 08 07"), 0, "the bytes are inside a string");
  assert.is(channelIn("35 05 19 0003 08 1f"), 0, "no such channel");
  assert.is(channelIn("35 05 19 0003"), 0, "cut short");
  assert.is(channelIn("37 ffffffff 19 0003 08 01"), 0, "longer than the packet");
});

test("a nil has no data, an alternative is entered, and a long string is skipped whole", () => {
  assert.is(channelIn("00 19 0003 08 07"), 7);
  assert.is(channelIn("3d 05 19 0003 08 07"), 7);
  assert.is(channelIn(`26 0104 ${"19 0003 08 09".repeat(52)} 19 0003 08 07`), 7);
});

test("the channel is only a uint8 that directly follows the UUID of RFCOMM", () => {
  assert.is(channelIn("19 0100 08 05 19 0003 08 07"), 7, "L2CAP has a parameter");
  assert.is(channelIn("19 0003 09 0102"), 0, "a uint16");
  assert.is(channelIn("09 0003 08 07"), 0, "after the number 3");
  assert.is(channelIn("1a 00000100 08 07"), 0, "after L2CAP in 32 bits");
  assert.is(channelIn("1c 0000000300001000800000805f9b34fc 08 07"), 0, "after a UUID of another base");
  assert.is(channelIn("1b 0000000300001000 08 07"), 0, "no UUID has 64 bits");
});

test("a list that is cut short is not completed from the bytes behind it", () => {
  assert.is(channelIn("35 03 19 0003"), 0);
  assert.is(channelIn("19 0003 08", "05"), 0);
  assert.is(channelIn("25 05 19 0003 08 07 27 ffffff", "f6"), 0, "the whole length would lead back into the string");
});

test.run();
