/** A board with an analyser on its line and one on its I2C bus. */
import { packImage } from "#host/devices/mls160a/peer/image.js";
import { toHex } from "#host/lib/bytes.js";
import { Random } from "#host/lib/random.js";
import { bench } from "../support/board.js";
import { spying } from "../support/spies.js";

export const BIT_US = 1e6 / 115200;
export const BYTE_US = 10 * BIT_US;
export const [IMU, CLIMATE] = [0x69, 0x77];

export const imageOf = (bytes, slot = 1, version = 2) =>
  packImage(new Random(bytes).bytes(bytes - 0x400), slot, version).image;

/** The differences between neighbours, in whole microseconds. */
export const intervalsUs = (events) => events.slice(1).map(({ us }, i) => Math.round(us - events[i].us));

/**
 * Adds to a bench: `datagrams`, those of the device; `transfers`, written as `77 d0?1` for a read of one byte and
 * `77 f4=00` for a write; and `heardUs()`, when the station's last byte arrived. `onTransfer` runs before each transfer.
 */
export function watched({ onTransfer, ...options } = {}) {
  const [datagrams, transfers] = [[], []];
  let board;
  let [sentUs, heardUs] = [0, 0];
  const note = (address, register, rest) => {
    const transfer = { us: board.nowNs / 1000, address, text: `${toHex([address])} ${toHex([register])}${rest}` };
    transfers.push(transfer);
    onTransfer?.(transfer, board);
  };
  const load = spying({
    i2cRead(real, address, register, into, length) {
      note(address, register, `?${length}`);
      return real(address, register, into, length);
    },
    i2cWrite(real, address, register, value) {
      note(address, register, `=${toHex([value])}`);
      return real(address, register, value);
    },
  });
  const onByte = ({ from, value, startNs }) => {
    const us = startNs / 1000;
    if (from.side === "station") {
      heardUs = us + 9.5 * BIT_US;
      return;
    }
    if (us > sentUs + BIT_US) datagrams.push({ us, hex: "" });
    datagrams.at(-1).hex += toHex([value]);
    sentUs = us + BYTE_US;
  };
  const beforePower = (opened) => {
    board = opened;
    board.line.traffic.on(onByte);
    options.beforePower?.(board);
  };
  const rig = bench("mls160a", { ...options, load, beforePower });
  return {
    ...rig,
    datagrams,
    transfers,
    heardUs: () => heardUs,
    transfersTo: (address) => transfers.filter((transfer) => transfer.address === address),
    waitUntil: (us) => rig.wait(us / 1000 - board.clock.nowNs / 1e6),
  };
}

/** The same once the sensors have started, with nothing on record yet. */
export function watchedWarm(options) {
  const rig = watched(options);
  rig.wait(100);
  rig.transfers.length = 0;
  return rig;
}
