/**
 * A Simple IoT serial node that keeps a tank filled.
 *
 *   a byte         receiver.ts -> dispatch.ts -> the store and its journal, the clock, or a file
 *   every 100 ms   pump.ts reads the level and its configuration, and changes points
 *   work on flash  flash-steps.ts spaces the steps of the journal and of a file
 *   a free line    link.ts sends an acknowledgement, changed points, a log or a high-rate block, in that order
 */
import { settingNumber } from "../hal";
import { timerAfter, US_PER_MS } from "../lib/time";
import { ENCODING_BINARY, SETTING_ENCODING, Timer } from "./board";
import { nowNs, startClock } from "./clock";
import { onPacket } from "./dispatch";
import { count, Fault, reportFaults } from "./faults";
import { onFileTimer, startFiles, stepFile } from "./file";
import { endSteps, noteByte, scheduleStep } from "./flash-steps";
import { isBlockReady, MAX_RATE_HZ, onSampleTimer, sampleAt } from "./high-rate";
import { restore, stepJournal, tendJournal } from "./journal";
import { onAckTimeout, onLinkTimer, State, sendNext, startLink, state } from "./link";
import { log } from "./log";
import { takeChange } from "./merge";
import { configured, reportText } from "./own-points";
import { chooseEncoding } from "./payload";
import { configurePump, controlPump, startPump } from "./pump";
import { collect, Received } from "./receiver";
import { first, usedBytes } from "./store";
import { beginGap, endGap } from "./transmitter";

const TICK_US: u32 = 100 * US_PER_MS;
/** "tank" */
const nodeType = memory.data<u8>([0x74, 0x61, 0x6e, 0x6b]);

let rateHz: u32 = 0;

export function onStart(): void {
  chooseEncoding(settingNumber(SETTING_ENCODING) === ENCODING_BINARY);
  startClock();
  reportText("nodeType", nodeType, 4);
  restore();
  startFiles();
  // The node's own points come before the presets, for which a full store may have no room.
  startPump();
  reportFaults();
  startLink();
  tick();
  log("started");
  sendNext();
}

export function onUartByte(value: u32): void {
  noteByte();
  const received = collect(value);
  if (received === Received.Nothing) return;
  if (received === Received.Oversized) count(Fault.Oversized);
  else if (received === Received.Misframed) count(Fault.Framing);
  else if (received === Received.WrongCrc) count(Fault.Crc);
  else {
    if (received === Received.Repaired) count(Fault.Repaired);
    onPacket();
    sendNext();
  }
}

export function onUartSent(): void {
  beginGap();
}

export function onTimer(timer: u32): void {
  if (timer === Timer.Sample) {
    onSampleTimer();
    if (!isBlockReady()) return;
  } else if (timer === Timer.Flash) onFlashTimer();
  else if (timer === Timer.Tick) tick();
  else if (timer === Timer.Gap) endGap();
  else if (timer === Timer.Ack) onAckTimeout();
  else if (timer === Timer.Link) onLinkTimer();
  else onFileTimer();
  sendNext();
}

/** For a debugger's view of the node: where its records start, and how many bytes they take. */
export function storeStart(): usize {
  return first.start;
}

export function storeBytes(): u32 {
  return usedBytes();
}

function onFlashTimer(): void {
  if (stepJournal() || stepFile()) scheduleStep();
  else endSteps();
}

function tick(): void {
  timerAfter(Timer.Tick, TICK_US);
  // Carries the clock across the counter's wrap.
  nowNs();
  if (takeChange()) {
    configurePump();
    rateHz = <u32>configured("sampleRate", 0, MAX_RATE_HZ);
  }
  controlPump(TICK_US);
  sampleAt(state === State.Online ? rateHz : 0);
  reportFaults();
  tendJournal(TICK_US);
}
