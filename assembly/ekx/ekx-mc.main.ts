/**
 * The motor control board of the EKX grinder.
 *
 *   a status from the HMI   keeps the link alive; without one, every other frame is ignored
 *   an ACK or a NACK        answers the board's own transaction
 *   any other frame         is carried out once, and answered each time that it comes
 *   an update's finish      is answered once the cache has been read back, which takes many short steps
 *   every 10 ms             sensors, locks, faults and fan; a lock or a fault cuts the drive
 *   every second            the status
 *   the link is lost        the drive is cut, and an upload and all requests are dropped
 *
 * After each event an idle transmitter takes the next frame: replies first, then the board's own.
 */
import { nowUs, reset, timerStart, timerStop, uartWrite } from "../hal";
import { isDue, timerAfter, US_PER_MS, US_PER_S } from "../lib/time";
import { hearStatus, hearsHmi, isAlive, loseHmi } from "./alive";
import { MONITOR_MS, Timer } from "./board";
import { execute, isResetting, supervise } from "./commands";
import { ID_AT, OVERHEAD_BYTES, PAYLOAD_AT, payloadBytes, TYPE_AT, Type, Verdict } from "./frame";
import { readHabits } from "./habits";
import { cutDrive, onControlTimer } from "./motor";
import { tickProtection } from "./protection";
import { collect, dropFrame, incoming } from "./receiver";
import {
  ageCommand,
  confirmCommand,
  confirmDeferred,
  deferCommand,
  forgetCommand,
  isRepeat,
  rememberCommand,
} from "./repeats";
import { canReply, hasReply, reply, takeReply } from "./replies";
import { beginReports, clearRequests, tickReports } from "./reports";
import { isHallSensorBroken } from "./sensors";
import { abandonReport, onAnswer, onAnswerTimer, queueStatus, takeTransaction } from "./transactions";
import { abandonUpload, finishUpdate, isUpdating } from "./update";

/** Between two steps of reading the cache back, for the bytes that have come during one. */
const CHECK_PAUSE_US: u32 = 100;
const NO_FINISH: i32 = -1;

let isSending = false;
let monitorUs: u32 = 0;
let statusUs: u32 = 0;
/** Of the finish that awaits its answer. */
let finishId = NO_FINISH;

export function onStart(): void {
  readHabits();
  monitorUs = statusUs = nowUs();
  supervise();
  beginReports();
  onMonitorTimer();
  onStatusTimer();
  transmit();
}

export function onUartByte(value: u32): void {
  if (!collect(value) || isResetting) return;
  onFrame(load<u8>(incoming, TYPE_AT), load<u8>(incoming, ID_AT), payloadBytes(incoming));
  transmit();
}

export function onUartSent(): void {
  isSending = false;
  transmit();
}

export function onTimer(timer: u32): void {
  if (timer === Timer.Control && !isHallSensorBroken()) {
    onControlTimer();
    return;
  }
  // Without the Hall signals the speed reads 0, and one more control period would race the rotor past its maximum.
  if (timer === Timer.Control) supervise();
  else if (timer === Timer.Monitor) onMonitorTimer();
  else if (timer === Timer.Status) onStatusTimer();
  else if (timer === Timer.Answer) onAnswerTimer();
  else if (timer === Timer.Check) onCheckTimer();
  else if (timer === Timer.Frame) dropFrame();
  else onAliveTimer();
  transmit();
}

function onFrame(type: u32, id: u32, length: u32): void {
  if (type === Type.Ack || type === Type.Nack) {
    if (length === (type === Type.Ack ? 0 : 1)) onAnswer(id, type === Type.Ack);
    return;
  }
  // What cannot be answered is not carried out either; its sender will repeat it.
  if (!canReply()) return;
  if (type === Type.Status && length === 1) reply(id, onHmiStatus(load<u8>(incoming, PAYLOAD_AT)));
  else if (hearsHmi) reply(id, type === Type.Status ? Verdict.InvalidLength : onCommand(type, id, length));
}

function onHmiStatus(status: u32): Verdict {
  const wasAlive = isAlive;
  hearStatus(status);
  ageCommand();
  if (wasAlive && !isAlive) dropSession();
  return Verdict.Ack;
}

function onCommand(type: u32, id: u32, length: u32): Verdict {
  if (isRepeat()) return Verdict.Ack;
  const verdict = execute(type, incoming + PAYLOAD_AT, length);
  rememberCommand();
  if (verdict === Verdict.Later) {
    finishId = id;
    deferCommand();
    timerAfter(Timer.Check, CHECK_PAUSE_US);
  }
  if (verdict === Verdict.Ack) confirmCommand();
  if (!isUpdating) endCheck();
  return verdict;
}

function onCheckTimer(): void {
  const verdict = finishUpdate(true);
  if (verdict === Verdict.Later) {
    timerAfter(Timer.Check, CHECK_PAUSE_US);
    return;
  }
  if (verdict === Verdict.Ack) confirmDeferred();
  if (canReply()) reply(finishId, verdict);
  endCheck();
}

function endCheck(): void {
  finishId = NO_FINISH;
  timerStop(Timer.Check);
}

function onAliveTimer(): void {
  loseHmi();
  dropSession();
}

/** The HMI is gone, has restarted, or cannot hear the board. It initialises afresh when it is back (spec 4.1.7). */
function dropSession(): void {
  cutDrive();
  abandonUpload();
  endCheck();
  abandonReport();
  clearRequests();
  forgetCommand();
}

function onMonitorTimer(): void {
  monitorUs = scheduleNext(Timer.Monitor, monitorUs, MONITOR_MS * US_PER_MS);
  tickProtection();
  supervise();
  tickReports();
}

function onStatusTimer(): void {
  statusUs = scheduleNext(Timer.Status, statusUs, US_PER_S);
  queueStatus();
}

/** Keeps a period free of drift. Periods that a flash erase has swallowed are skipped, not made up for. */
function scheduleNext(timer: Timer, lastUs: u32, periodUs: u32): u32 {
  const nextUs = (isDue(lastUs + periodUs) ? nowUs() : lastUs) + periodUs;
  timerStart(timer, nextUs);
  return nextUs;
}

function transmit(): void {
  if (isSending) return;
  if (isResetting && !hasReply() && finishId === NO_FINISH) {
    reset();
    return;
  }
  const frame = hasReply() ? takeReply() : takeTransaction();
  if (frame === 0) return;
  isSending = true;
  uartWrite(frame, OVERHEAD_BYTES + payloadBytes(frame));
}
