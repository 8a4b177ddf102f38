/** sigrok session files (.sr), versions 1 and 2: a ZIP of an INI file and of samples with one bit a channel. */
import { concat } from "../lib/bytes.js";
import { FerruleError } from "../lib/errors.js";
import { decodeText } from "../lib/text.js";
import { NS_PER_S } from "../sim/clock.js";
import { EdgeFinder } from "./edge-finder.js";
import { type Channel, type EdgeCapture, makeChannels, missingRate, type ReadOptions } from "./edges.js";
import { LIMITS, TOO_LONG } from "./limits.js";
import { CHUNK_BYTES, quoted } from "./source.js";
import { parseRate } from "./units.js";
import type { ZipEntry, ZipFile } from "./zip.js";

/** Entries by which other ZIP files give themselves away. */
const OTHER_ZIPS: Readonly<Record<string, string>> = {
  "meta.json": "is a Saleae Logic 2 session; export its raw data as CSV",
  header: "is a DSView session; export it as VCD or as a sigrok file",
  "xl/workbook.xml": "is an Excel workbook; save it as CSV",
};

/** The keys of the first device. */
async function readMetadata(name: string, zip: ZipFile, entries: readonly ZipEntry[]): Promise<Map<string, string>> {
  const entry = entries.find((entry) => entry.name === "metadata");
  if (!entry) {
    const other = entries.find((entry) => Object.hasOwn(OTHER_ZIPS, entry.name));
    throw new FerruleError(`${name} ${other ? OTHER_ZIPS[other.name] : "is a ZIP file but not sigrok's; unpack it"}`);
  }
  if (entry.size > LIMITS.metadataBytes) {
    throw new FerruleError(`${name} has ${entry.size} bytes of metadata; the limit is ${LIMITS.metadataBytes}`);
  }
  const pieces: Uint8Array[] = [];
  for await (const piece of zip.unpack(entry)) pieces.push(piece);
  const keys = new Map<string, string>();
  let section = "";
  for (const line of decodeText(concat(...pieces)).split("\n")) {
    const equals = line.indexOf("=");
    if (line.trim().startsWith("[")) section = line.trim();
    else if (equals > 0 && section === "[device 1]")
      keys.set(line.slice(0, equals).trim(), line.slice(equals + 1).trim());
  }
  return keys;
}

/** `logic-1` alone, or `logic-1-1`, `logic-1-2` and so on. */
function sampleEntries(name: string, entries: readonly ZipEntry[], base: string): ZipEntry[] {
  const numberOf = (entry: ZipEntry): number => Number(entry.name.slice(base.length + 1));
  const numbered = entries
    .filter((entry) => entry.name.startsWith(`${base}-`) && numberOf(entry) > 0)
    .sort((a, b) => numberOf(a) - numberOf(b));
  const gap = numbered.findIndex((entry, i) => numberOf(entry) !== i + 1);
  if (gap >= 0) throw new FerruleError(`${name} lacks the samples ${quoted(`${base}-${gap + 1}`)}; save it again`);
  const found = numbered.length > 0 ? numbered : entries.filter((entry) => entry.name === base).slice(0, 1);
  const bytes = found.reduce((sum, entry) => sum + entry.size, 0);
  if (bytes > LIMITS.sampleBytes) {
    throw new FerruleError(`${name} unpacks to ${bytes} bytes; the limit is ${LIMITS.sampleBytes}, so split it`);
  }
  return found;
}

export async function readSigrok(name: string, zip: ZipFile, options: ReadOptions): Promise<EdgeCapture> {
  const entries = await zip.entries();
  const keys = await readMetadata(name, zip, entries);
  const probes = [...keys]
    .filter(([key]) => /^probe[1-9]\d*$/.test(key))
    .map(([key, label]) => ({ bit: Number(key.slice("probe".length)) - 1, label }))
    .sort((a, b) => a.bit - b.bit);
  const channels = makeChannels(
    name,
    probes.map(({ label }) => label),
  );
  const unitBytes = Number(keys.get("unitsize"));
  if (!Number.isInteger(unitBytes) || unitBytes < 1 || 8 * unitBytes > LIMITS.channels) {
    throw new FerruleError(`${name} has no unitsize from 1 to ${LIMITS.channels / 8} in its metadata; save it again`);
  }
  const sampleRateHz = options.sampleRateHz ?? parseRate(keys.get("samplerate") ?? "");
  const samples = sampleEntries(name, entries, keys.get("capturefile") ?? "logic-1");

  const channelOfBit = new Array<Channel | undefined>(8 * unitBytes).fill(undefined);
  for (const [i, { bit }] of probes.entries()) if (bit < channelOfBit.length) channelOfBit[bit] = channels[i];
  if (sampleRateHz === undefined && !options.isTimeless) throw missingRate(name);
  const finder = new EdgeFinder(unitBytes, channelOfBit, NS_PER_S / (sampleRateHz ?? NS_PER_S));

  async function* steps(): AsyncIterable<number> {
    for await (const chunk of zip.unpackAll(samples)) {
      for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
        finder.push(chunk.subarray(at, at + CHUNK_BYTES));
        if (finder.timeNs > LIMITS.timeNs) throw new FerruleError(`${name} ${TOO_LONG}`);
        yield finder.timeNs;
      }
    }
  }
  return { format: "sigrok", channels, sampleRateHz, steps: steps() };
}
