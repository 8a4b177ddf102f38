import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeCrc } from "#host/lib/crc.js";
import { csvRow, decodeText, parseNumber, printable, printableJson } from "#host/lib/text.js";

test("text reads the same in UTF-8, UTF-16 and Windows-1252, with any line end", () => {
  const text = "a,°C\r\n1,2\r";
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  const files = [
    Buffer.from(text),
    Buffer.from(`\ufeff${text}\x1a`),
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
    Buffer.from(text, "latin1"),
  ];
  for (const bytes of files) assert.is(decodeText(bytes), "a,°C\n1,2\n");
});

test("foreign text cannot steer a terminal or run in a spreadsheet", () => {
  assert.is(printable("a\x1b[2J\n\x9b\u202eé"), "a\\x1b[2J\\x0a\\x9b\\u202eé");
  assert.is(printableJson({ a: "\x1b\x9b\u202eé" }), '{"a":"\\u001b\\u009b\\u202eé"}');
  assert.is(csvRow(["=1+1", " @x", "-a", -5, 'say "a,b"']), `'=1+1,' @x,'-a,-5,"say ""a,b"""`);
});

test("numbers are read as people type them, and nothing else is", () => {
  assert.equal([" 1.5 ", "-2e3", "0x10", "+.5"].map(parseNumber), [1.5, -2000, 16, 0.5]);
  assert.equal(["", "1,5", "Infinity", "1e999", "12abc"].map(parseNumber), Array(5).fill(undefined));
});

test("the host's CRCs give their catalogue check values", () => {
  const check = (model) => makeCrc(model)(Buffer.from("123456789"));
  assert.is(check({ width: 8, polynomial: 0x07, init: 0 }), 0xf4);
  assert.is(check({ width: 16, polynomial: 0x1dcf, init: 0xffff, xorOut: 0xffff }), 0xa819);
  assert.is(check({ width: 16, polynomial: 0x8408, init: 0, reflected: true }), 0x2189);
});

test.run();
