# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/bluetooth/bcsp-frame.ts:
  "encodePiece: 0 → 1 in value: u32 = 0": Each branch either assigns the value or goes on to the next step without reading it.
assembly/bluetooth/bcsp.ts:
  "onLinkByte: state === State.Garrulous → true": In the other states startLink has emptied the window and canSend lets nothing in, so onAck returns at once.
  "beginNextFrame: 0 → 1 in beginFrame(flags, ACK_CHANNEL, 0, 0)": It is the address of a payload of no bytes, which is never read.
  "onLinkMessage: 1 << Due.SyncResp → >>": Due.SyncResp is 0, and a shift by 0 is the same either way.
assembly/bluetooth/crc.ts:
  "ccittStep: (crc >> 8) ^ (quotient << 8) → |": Every caller's CRC has 16 bits, so the two operands have no bit in common.
assembly/bluetooth/peer.ts:
  "readPeerSetting: i < ADDRESS_TEXT_BYTES → <=": The extra turn is at the place of a colon, which is not read.
  "choosePeer: at + InquiryRecord.addr → -": InquiryRecord.addr is 0.
assembly/bluetooth/port.ts:
  "onPortTimer: timer === STEP_TIMER → true": The monitor starts only timers 0 to 3, and the other three are dealt with before this line.
assembly/bluetooth/rfcomm.ts:
  "followFlow: fixedBytes(Primitive.RfcPortnegRes) - RfcPortnegRes.portSpeed → +": The 12 extra bytes land in the outbox's free part, at most 78 bytes into its 112, and a later request writes every byte that it sends.
