/** The command on the public waveforms, logs and captures. The expected values are those of their SOURCES.md. */
import { readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { analyse, edgesOf } from "../capture/support.js";
import { ferrule, jsonLines } from "../support/cli.js";
import { sharedPath, withShared } from "../support/shared.js";

const pathOf = (name) => sharedPath(`profibus/${name}`);
const count = (items, keep) => items.filter(keep).length;

function decoded(name, ...flags) {
  const { status, stdout, stderr } = ferrule(["decode", pathOf(name), "--json", ...flags]);
  assert.is(status, 0, stderr);
  return jsonLines(stdout);
}

for (const name of ["clean.sr", "worst-legal.vcd"]) {
  withShared(test)(`${name} gives exactly the expected telegrams`, () => {
    const telegrams = decoded(`waveforms/${name}`);
    assert.is(telegrams.map(({ hex }) => `${hex}\n`).join(""), readFileSync(pathOf("waveforms/expected.txt"), "utf8"));
    assert.ok(telegrams.every(({ ok, time }, i) => ok && time > (telegrams[i - 1]?.time ?? 0)));
  });
}

withShared(test)("the plant log gives its counts, stations and readings", () => {
  const log = "telegrams/pa_plant_cyclic_rs485.txt";
  const telegrams = decoded(log);
  const starting = (octet) => count(telegrams, ({ hex, ok }) => ok && hex.startsWith(octet));
  assert.equal([telegrams.length, ...["10", "68", "e5"].map(starting)], [2056, 600, 1392, 64]);
  assert.is(
    count(telegrams, ({ retry }) => retry),
    0,
  );

  const firstReply = (address) => telegrams.find(({ from }) => from === address);
  for (const [address, text] of Object.entries({
    5: "guess: OUT -0.384862 [good, critical alarm, low limit]",
    6: "guess: OUT 38811.6 [good]",
    10: "guess: OUT 61.2046 [good]",
    17: "guess: OUT 2.01e-36 (may not be a float) [good]",
    45: "guess: READBACK 59.125 [uncertain, substitute value, constant]; POS_D in between [uncertain, substitute value, constant]; CHECK_BACK fail-safe + travel time + closing",
    52: "guess: OUT 19.123 [good]",
    70: "guess: READBACK -0.4 [good]; POS_D closed [good]; CHECK_BACK fail-safe + positioner inactive",
  })) {
    assert.is(firstReply(Number(address)).text, `Data_Exchange: ${text}`);
  }
  assert.is(
    count(telegrams, ({ from, values }) => [11, 27, 31, 39].includes(from) && values),
    0,
  );
  assert.is(firstReply(61).hex, "e5");
  const { to, ssap, dsap, service } = firstReply(0);
  assert.equal([to, ssap, dsap, service], [32, 50, 40, "MS2 Idle"]);

  const [{ stations }] = decoded(log, "--summary");
  const live = (wanted) =>
    stations.filter(({ role, state }) => role === wanted && state === "live").map(({ address }) => address);
  assert.equal(live("master"), [0, 4]);
  assert.equal(live("slave"), [5, 6, 10, 11, 15, 17, 23, 27, 31, 32, 39, 45, 52, 61, 70, 78, 79]);
});

withShared(test)("the other logs decode whole", () => {
  const startUp = decoded("telegrams/dp_et200s_startup.txt");
  assert.equal(
    [startUp.length, count(startUp, ({ ok }) => ok), count(startUp, ({ hex }) => hex === "e5")],
    [22, 22, 2],
  );
  assert.is(startUp[2].text, "Slave_Diag: not ready + wants parameters; no master; ident 80e0");
  assert.equal([startUp[2].from, startUp[2].to], [8, 1]);

  const reports = decoded("telegrams/dp_issue_logs.txt");
  assert.equal([reports.length, count(reports, ({ ok }) => ok)], [27, 27]);

  const vectors = decoded("telegrams/pa_crc_vectors.txt");
  assert.equal([vectors.length, count(vectors, ({ check }) => check === "crc")], [15, 15]);
  assert.equal(vectors[4].values, [{ name: "OUT", value: 61.204617, status: 0x80, statusText: "good", guess: true }]);
  assert.match(vectors[6].text, "ident 9700 (PA transmitter)");
  assert.equal(
    vectors.slice(7).map(({ kind }) => kind),
    ["token", "token", "reply", ...new Array(5).fill("other")],
  );
});

const EDGES = {
  "sr/rtc_ds1307_200khz.sr": { SCL: 1452 },
  "sr/nrf24l01-communication.sr": { uc_MOSI: 721 },
  "sr/apple_power_brick.sr": { CC1: 17639 },
  "sr/zp_b4_uart_a_115200_unitsize4.sr": { B4: 6 },
  "sr/cmd13_r1_2.sr": { CMD: 30 },
  "sr/100khz_clock_2logic_1analog.sr": { D0: 17 },
  "manchester/rako_rsrdali_query_ballast.sr": { D0: 408 },
  "manchester/em4100_010784f221_card.sr": { RFID: 1768 },
  "manchester/vcr_philips_0082_button1_hold.sr": { "IR Toy IRRX": 374 },
  "vcd/chronovu_la8_spiflash_read16.vcd": { Channel_1: 40, Channel_3: 1280, Channel_7: 8 },
  "vcd/chronovu_la16_spiflash_read16.vcd": { Channel_0: 320, Channel_1: 10, Channel_3: 2 },
  "vcd/dali_sigrok_export.vcd": { D0: 408 },
  "csv/dali_sigrok_default.csv": { D0: 408 },
  "csv/dali_sigrok_time_dedup.csv": { D0: 408 },
  "csv/saleae_logic1_uart_first1000.csv": { "Channel 5": 999 },
  "csv/saleae_logic2_iso8601.csv": { SER: 30, CLK: 226, RCK: 20 },
  "csv/saleae_logic2_seconds.csv": { "Channel 2": 59 },
};

/** By the nominal rates of DALI, EM4100, RC-5 and USB PD. Clocks and UARTs must not pass for Manchester code. */
const REASONS = [
  [/dali/, /wrong bit rate: "D0" .* 1\.2\d? kbit/],
  [/em4100/, /wrong bit rate: "RFID" .* 1\.95 kbit/],
  [/vcr/, /wrong bit rate: "IR Toy IRRX" .* 0\.5[67]\d? kbit/],
  [/apple/, /wrong bit rate: "CC1" .* (29\d|300) kbit/],
  [/logic1_uart/, /no such signal: "Channel 5" .* UART at 9\.6 kbit/],
  [/200khz/, /rate too low: 200 kHz/],
  [/./, /no such signal: (?!.*UART)/],
];

withShared(test)("every capture of another bus gives its counts of edges, no telegram, and a reason", async () => {
  const files = readdirSync(pathOf("captures"), { recursive: true }).filter((file) => file.includes("."));
  assert.equal(files.sort(), Object.keys(EDGES).sort());
  for (const [file, expected] of Object.entries(EDGES)) {
    const content = readFileSync(pathOf(`captures/${file}`));
    const edges = await edgesOf(content);
    for (const name of Object.keys(expected)) assert.is(edges[name].length - 1, expected[name], `${file} ${name}`);
    const { events, analysis } = await analyse(content);
    assert.equal(events, [], file);
    const [, reason] = REASONS.find(([pattern]) => pattern.test(file));
    assert.match(analysis.failure(), reason, `${file}: ${analysis.failure()}`);
  }
});

withShared(test)("the command lists a capture's channels, and fails on it with one line", () => {
  const file = "captures/csv/saleae_logic2_iso8601.csv";
  const expected = Object.entries(EDGES[file.slice("captures/".length)]).map(([name, edges]) => ({ name, edges }));
  assert.equal(decoded(file, "--list-channels"), expected);
  const { status, stdout, stderr } = ferrule(["decode", pathOf("captures/manchester/rako_rsrdali_query_ballast.sr")]);
  assert.equal([status, stdout], [1, ""]);
  assert.match(
    stderr,
    /^error: no telegram in .*: wrong bit rate: "D0" has the pulses of Manchester code at 1.2\d? kbit\/s.*\n$/,
  );
});

test.run();
