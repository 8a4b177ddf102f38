# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/bluetooth/bcsp-frame.ts:
  "encodePiece: 0 → 1 in value: u32 = 0": Each branch either assigns the value or goes on to the next step without reading it.
  "encodePiece: HEADER_BYTES → more in step > HEADER_BYTES": Step 5 comes here only with a length of 0, for which both offsets are the same.
assembly/bluetooth/bcsp.ts:
  "onLinkByte: state === State.Garrulous → true": In the other states startLink has emptied the window and canSend lets nothing in, so onAck returns at once.
  "beginNextFrame: 0 → 1 in beginFrame(flags, ACK_CHANNEL, 0, 0)": It is the address of a payload of no bytes, which is never read.
  "onLinkMessage: 1 << Due.SyncResp → >>": Due.SyncResp is 0, and a shift by 0 is the same either way.
assembly/bluetooth/crc.ts:
  "ccittStep: (crc >> 8) ^ (quotient << 8) → |": Every caller's CRC has 16 bits, so the two operands have no bit in common.
assembly/bluetooth/peer.ts:
  "readPeerSetting: i < ADDRESS_TEXT_BYTES → <=": The extra turn is at the place of a colon, which is not read.
  "choosePeer: at + InquiryRecord.addr → -": InquiryRecord.addr is 0.
  "readPeerSetting: ADDRESS_TEXT_BYTES → more in ADDRESS_TEXT_BYTES + 1": A longer text still has a length other than 0 and 17, and its two further bytes land in a frame's data, which is written before it is sent.
assembly/bluetooth/port.ts:
  "onPortTimer: timer === STEP_TIMER → true": The monitor starts only timers 0 to 3, and the other three are dealt with before this line.
assembly/bluetooth/rfcomm.ts:
  "followFlow: fixedBytes(Primitive.RfcPortnegRes) - RfcPortnegRes.portSpeed → +": The 12 extra bytes land in the outbox's free part, at most 78 bytes into its 112, and a later request writes every byte that it sends.
assembly/bluetooth/steps.ts:
  "begin: ADDRESS_BYTES → more in putBytes(SdcServiceSearchReq.addr, peer, ADDRESS_BYTES)": The ninth byte lands in sizeSearchPattern, which the next line writes.
  "begin: ADDRESS_BYTES → more in putBytes(SdcServiceAttributeReq.addr, peer, ADDRESS_BYTES)": The ninth byte lands in recordHandle, which the next line writes.
  "begin: ADDRESS_BYTES → more in putBytes(RfcStartReq.addr, peer, ADDRESS_BYTES)": The ninth byte lands in psmRemote, which the next line writes.
assembly/bluetooth/window.ts:
  "onAckOverdue: MAX_DOUBLINGS → more in min(doublings + 1, MAX_DOUBLINGS)": Four doublings of the shortest wait are beyond MAX_WAIT_US already, and a fifth cannot overflow, as a delay is timed only before its timeout.
