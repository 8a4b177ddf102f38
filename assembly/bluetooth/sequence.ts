/**
 * What moves one step to the next. There are three ways back:
 *
 *   the module refuses or is silent    BCSP starts over, which resets the module
 *   the peer refuses or is silent      release, close, pause, and look or listen again
 *   the link is lost                   pause, and try the same peer first
 */
import { startLink } from "./bcsp";
import {
  DmHciReadBdAddrComplete,
  Primitive,
  RfcEstablishCfm,
  RfcEstablishRes,
  RfcParnegCfm,
  RfcParnegInd,
  RfcRegisterCfm,
  RfcStartCfm,
  RfcStartcmpInd,
  RfcStartInd,
  SdcServiceAttributeCfm,
  SdcServiceSearchCfm,
} from "./generated/primitives";
import { clearOutbox, field, is, put, trailing, word } from "./packing";
import { choosePeer, forgetTried, isPeerFixed, isWelcome } from "./peer";
import {
  answerParameters,
  answerStart,
  followFlow,
  hasPeerSignals,
  isForChannel,
  isForMux,
  limitFrameBytes,
  mux,
  NO_MUX,
  onRegistered,
  requestOnChannel,
  setMux,
  setParameters,
} from "./rfcomm";
import { findServerChannel } from "./sdp";
import { enter, enterWith, Step, step } from "./steps";

const SUCCESS: u32 = 0;
const PENDING: u32 = 1;
const MUX_ALREADY_OPEN: u32 = 0x29;
const RECORD_HANDLE_BYTES: u32 = 4;
/** When so many set-ups in a row stall, what is known of the module may be wrong, such as the server channel. */
const MAX_STALLS: u32 = 3;

let isListener = false;
/** The peer had the channel open last time, so it is tried without an inquiry. */
let isPeerProven = false;
/** Set when the channel opens; `takeOpened` clears it. */
let hasOpened = false;
let stalls: u32 = 0;

export function setListening(listens: bool): void {
  isListener = listens;
}

export function takeOpened(): bool {
  const opened = hasOpened;
  hasOpened = false;
  return opened;
}

export function onLinkDown(): void {
  stalls = 0;
  clearOutbox();
  setMux(NO_MUX);
  forgetTried();
  enter(Step.Down);
}

export function onTimeout(): void {
  switch (step) {
    case Step.Listen:
      // Asking again shows that the module is still alive.
      enter(Step.EnableScans);
      break;
    case Step.Control:
    case Step.Open:
      enter(Step.Release);
      break;
    case Step.Accept:
    case Step.Negotiate:
    case Step.Establish:
      if (++stalls === MAX_STALLS) resetModule();
      else enter(Step.Pause);
      break;
    case Step.Release:
      enter(Step.Pause);
      break;
    case Step.Pause:
      seekPeer(Step.EnableScans);
      break;
    default:
      resetModule();
  }
}

export function onPrimitive(): void {
  followFlow();
  if (is(Primitive.RfcStartInd)) {
    onCall();
  } else if (isForMux(Primitive.RfcCloseInd)) {
    setMux(NO_MUX);
    enter(Step.Pause);
  } else if (isForChannel(Primitive.RfcReleaseInd)) {
    enter(Step.Pause);
  } else if (isForChannel(Primitive.RfcParnegInd)) {
    // Once the channel is established, its parameters stay.
    if (step === Step.Accept) {
      setParameters(
        word(RfcParnegInd.maxFrameSize),
        word(RfcParnegInd.creditFlowCtrl) !== 0,
        word(RfcParnegInd.initialCredits),
      );
    }
    answerParameters();
  } else if (step <= Step.EnableScans) {
    whenSettingUp();
  } else if (step === Step.Accept) {
    whenAccepting();
  } else if (step <= Step.ReadAttribute) {
    whenDiscovering();
  } else {
    whenConnecting();
  }
  if (step === Step.Control && hasPeerSignals()) {
    hasOpened = isPeerProven = true;
    stalls = 0;
    forgetTried();
    enter(Step.Open);
  }
}

function whenSettingUp(): void {
  if (answers(Step.Register, Primitive.RfcRegisterCfm)) {
    onRegistered();
    if (word(RfcRegisterCfm.accept) !== 0) enter(Step.Initialise);
  } else if (answers(Step.Initialise, Primitive.RfcInitCfm)) enter(Step.RegisterManager);
  else if (answers(Step.RegisterManager, Primitive.DmAmRegisterCfm)) enter(Step.ReadAddress);
  else if (completes(Step.ReadAddress, Primitive.DmHciReadBdAddrComplete)) seekPeer(Step.SetInquiryScan);
  else if (completes(Step.SetInquiryScan, Primitive.DmHciWriteInquiryscanActivityComplete)) enter(Step.SetPageScan);
  else if (completes(Step.SetPageScan, Primitive.DmHciWritePagescanActivityComplete)) enter(Step.EnableScans);
  else if (completes(Step.EnableScans, Primitive.DmHciWriteScanEnableComplete)) enter(Step.Listen);
}

function whenDiscovering(): void {
  if (answers(Step.Inquire, Primitive.DmHciInquiryResult)) {
    if (choosePeer()) enter(Step.CancelInquiry);
  } else if (answers(Step.Inquire, Primitive.DmHciInquiryComplete)) {
    forgetTried();
    enter(Step.Pause);
  } else if (answers(Step.CancelInquiry, Primitive.DmHciInquiryCancelComplete)) {
    enter(Step.SearchService);
  } else if (answers(Step.SearchService, Primitive.SdcServiceSearchCfm)) {
    const size = word(SdcServiceSearchCfm.sizeRecList);
    const handles = trailing(Primitive.SdcServiceSearchCfm, size);
    if (word(SdcServiceSearchCfm.response) !== SUCCESS || size < RECORD_HANDLE_BYTES || !handles) enter(Step.Pause);
    else enterWith(Step.ReadAttribute, bswap(load<u32>(handles)));
  } else if (answers(Step.ReadAttribute, Primitive.SdcServiceAttributeCfm)) {
    const size = word(SdcServiceAttributeCfm.sizeAttrList);
    const list = trailing(Primitive.SdcServiceAttributeCfm, size);
    const channel = word(SdcServiceAttributeCfm.response) === SUCCESS && list ? findServerChannel(list, size) : 0;
    enterWith(channel > 0 ? Step.Start : Step.Pause, channel);
  }
}

function whenConnecting(): void {
  if (answers(Step.Start, Primitive.RfcStartCfm)) {
    const result = word(RfcStartCfm.resultCode);
    if (result === PENDING) return;
    setMux(result === SUCCESS || result === MUX_ALREADY_OPEN ? word(RfcStartCfm.muxId) : NO_MUX);
    limitFrameBytes(word(RfcStartCfm.maxFrameSize));
    enter(result === SUCCESS ? Step.Negotiate : Step.Pause);
  } else if (step === Step.Negotiate && isForChannel(Primitive.RfcParnegCfm)) {
    setParameters(
      word(RfcParnegCfm.maxFrameSize),
      word(RfcParnegCfm.creditFlowCtrl) !== 0,
      word(RfcParnegCfm.initialCredits),
    );
    enter(Step.Establish);
  } else if (step === Step.Establish && isForChannel(Primitive.RfcEstablishCfm)) {
    enter(word(RfcEstablishCfm.resultCode) === SUCCESS ? Step.Control : Step.Pause);
  }
}

/** START_IND comes at least twice: to admit the caller, and to configure the multiplexer. */
function onCall(): void {
  const id = word(RfcStartInd.muxId);
  const isFree = isListener && (step === Step.EnableScans || step === Step.Listen || step === Step.Pause);
  const accepts = isFree ? isWelcome(field(RfcStartInd.addr)) : step === Step.Accept && id === mux;
  answerStart(accepts);
  if (!accepts) return;
  setMux(id);
  enter(Step.Accept);
}

function whenAccepting(): void {
  if (isForMux(Primitive.RfcStartcmpInd)) {
    limitFrameBytes(word(RfcStartcmpInd.maxFrameSize));
    if (word(RfcStartcmpInd.resultCode) === SUCCESS) return;
    setMux(NO_MUX);
    enter(Step.Pause);
  } else if (isForChannel(Primitive.RfcEstablishInd)) {
    requestOnChannel(Primitive.RfcEstablishRes);
    put(RfcEstablishRes.accept, 1);
    enter(Step.Control);
  }
}

function seekPeer(listenersStep: Step): void {
  if (isListener) enter(listenersStep);
  else enter(isPeerFixed || isPeerProven ? Step.SearchService : Step.Inquire);
  isPeerProven = false;
}

function resetModule(): void {
  startLink();
  onLinkDown();
}

function answers(awaited: Step, primitive: Primitive): bool {
  return step === awaited && is(primitive);
}

/** Every HCI command completes with its status in the same field. A refusal is left to the step's timeout. */
function completes(awaited: Step, primitive: Primitive): bool {
  return answers(awaited, primitive) && word(DmHciReadBdAddrComplete.status) === SUCCESS;
}
