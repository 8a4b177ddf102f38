# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/siot/clock.ts:
  "noteHostTime: timeNs > presentNs → >=": The lead is never negative, so its maximum with 0 is itself.
  "setTime: timeNs > presentNs → >=": A time that equals the present is replaced by itself.
  "setTime: 0 → 1 in hostLeadNs = 0": A lead that is noted is at least 1, and succeed adds it only to a time before lastNs, which outdate then replaces all the same.
assembly/siot/cursor.ts:
  "skip: this.hasFailed → false": After a failure, nothing is read or written at the position until the cursor is opened again.
  "read: this.skip(length) → true": It reads the bytes before the position in place of 0, but the reader has failed, so the payload is refused whatever they are.
  "readSpan: this.skip(length) → true": The reader has failed, so the point is dropped; until then at most 8 bytes of the span are read.
  "readSpan: 0 → 1 in this.skip(length) ? length : 0": The reader has failed, so the point is dropped; until then at most one byte of the span is read.
assembly/siot/dispatch.ts:
  "takePoints: repairEnd() → true": Without a repair, the same payload is checked again and fails again, which only costs instructions.
assembly/siot/file-writer.ts:
  "beginContent: 0 → 1 in filled = 0": Both counts start at 1, which addContent takes off again; without content, the one byte of padding is less than a unit and is not written.
assembly/siot/file.ts:
  'isAcceptable: refuse("file too large: ", block) → false': refuse always returns false.
  "onFileBlock: isEnd → true (2)": A transfer that is begun by a later block is refused at once, with the same log and state as one that is not begun.
assembly/siot/journal.ts:
  "closeBank: JOURNAL_BANK_BYTES → more in position = JOURNAL_BANK_BYTES": The position is next used by takeNext, which finds no room either way and starts it again from 0.
  "readEntry: HEADER_BYTES → more in position + HEADER_BYTES": It asks for 24 bytes, which the shortest entry takes with its checksum, so the check of the entry's end refuses the same.
  "readEntry: JOURNAL_BANK_BYTES → more in position + HEADER_BYTES > JOURNAL_BANK_BYTES": Flash follows both banks, so the header can be read, and the check of the entry's end then refuses it.
  "readEntry: HEADER_BYTES → more in flashRead(bank + position, draft.start, HEADER_BYTES)": Flash follows both banks, and the two further bytes land inside the draft, where they are read again or lie behind the record.
  "readEntry: CRC_BYTES → more in flashRead(bank + position + bytes, entry.start, CRC_BYTES)": Flash follows both banks, and the third byte lands inside the entry, which takeNext fills before it is used.
  "readEntry: position + HEADER_BYTES > JOURNAL_BANK_BYTES → false": Flash follows both banks, so the header can be read, and the check of the entry's end then refuses it.
  "readEntry: position + HEADER_BYTES > JOURNAL_BANK_BYTES → >=": A header that ends with the bank leaves no room for a checksum, so the check of the entry's end refuses it.
  "restore: 3 → 2 in tail + 3": The tail is even, so adding 2 rounds it up to the same word.
  "save: 0 → 1 in restLeftUs > 0": The rest is a whole number of ticks of 100 ms, so it is never 1 µs.
  "tendJournal: restLeftUs === 0 → false": Outside a rest, whatever marks a point unsaved is followed by save, so a further one finds nothing to start.
  "tendJournal: 0 → 1 in restLeftUs === 0": The rest is never 1 µs, so this is the mutant above.
assembly/siot/kermit.ts:
  "kermitStep: (crc >> 8) ^ (folded << 8) → |": The CRC has 16 bits, so the two operands have no bit in common.
assembly/siot/link.ts:
  "compose: MAX_PAYLOAD_BYTES → more in beginPoints(payload, MAX_PAYLOAD_BYTES)": No point is added to the hello, so its capacity is never reached.
  "sendNext: isOwnTurn → false (2)": sendOwn has just found nothing to send, and finds nothing again, which only costs instructions.
  "enter: timerStop(Timer.Link) → nothing": Greeting is entered at the start or when this timer has just fired, and Probing only from Greeting, so it is not running.
  "compose: 0 → 1 in logBytes > 0": No log has just one letter; the shortest is "started".
  "compose: 0 → 1 in logBytes > 0 (2)": No log has just one letter; the shortest is "started".
  "isWithheld: record.has(Flag.Own) → false": None of the node's own types is among those that act on the host.
assembly/siot/log.ts:
  "takeLog: LINE_BYTES → more in copyBytes(payload, lines + (taken++ % LINES) * LINE_BYTES, LINE_BYTES)": The five further bytes land inside the outgoing buffer, behind the 64 that are measured and sent.
assembly/siot/merge.ts:
  "isNews: draft.timeNs < stored.timeNs → <=": Equal times have returned before.
  "isNews: draft.timeNs > stored.timeNs → >=": Equal times have returned before.
assembly/siot/own-points.ts:
  "configured: 0 → 1 in makeDraft(0, 0)": It is where an address of no bytes starts.
  "configured: stored.value > most → >=": A value that equals the limit is returned by the next line as well.
  "configured: stored.value > 0 → >=": It returns 0 or -0 for 0, which the callers only compare or turn into an integer.
  "publish: 0 → 1 in makeDraft(0, 0)": It is where an address of no bytes starts.
assembly/siot/packet.ts:
  "setAddress: NAME_BYTES → more in fillBytes(packet + SUBJECT_AT, 0, NAME_BYTES)": The two further zeros are where the payload or the CRC is written afterwards.
  "writeBlockHeader: BLOCK_START_AT → more in fillBytes(payload, 0, BLOCK_START_AT)": The three further zeros are where the start is written afterwards.
assembly/siot/payload.ts:
  "openPoints: length >= COUNT_BYTES → true": A payload without room for a count fails as binary and is then read as protobuf, which only costs instructions.
  "openPoints: load<u16>(payload, 2) === 0 → true": No packet holds 65,536 points, so such a payload fails as binary and is then read as protobuf, which only costs instructions.
  "openPoints: readsBinary → true": A payload that has failed as protobuf fails so again, which only costs instructions.
  "nextPoint: readBinaryPoint() → true": The reader stays failed while the check runs through the rest of the count, at most 65,535, which only costs instructions.
assembly/siot/protobuf.ts:
  "readVarint: 0x80 → 129 in byte: u64 = 0x80": The first value only has to let the loop begin.
  "readVarint: reader.hasFailed → false": A reader that has failed gives 0, which adds nothing and ends the loop.
assembly/siot/pump.ts:
  "readSteps: LEVEL_COUNTS_PER_PERCENT → more in LEVEL_COUNTS_PER_PERCENT / 2": It adds 21 for 20 to a multiple of 4 that is never negative, which reaches no further multiple of 40.
  "controlPump: isPumping → false (2)": The count is not used while the pump runs, and is cleared when it stops, since the level is then not low.
assembly/siot/receiver.ts:
  "restoreLastZero: insertZero(length) → nothing": The zero goes behind the CRC, where nothing reads it, and the next frame starts the length afresh.
  "check: isAmbiguous = mayLackLastZero = false → nothing": Both are set again for every packet but a log, whose handling reads neither.
  "insertZero: i > at → >=": The extra turn writes the byte that the zero then replaces.
assembly/siot/siot-node.main.ts:
  "onTimer: isBlockReady() → true": Without a block, sendNext finds nothing new since the last event, which only costs instructions.
assembly/siot/store.ts:
  "putDraft: draft.bytes > oldBytes → >=": The sizes are known to differ here.
  "putDraft: 0 → 1 in oldBytes > 0": A record has at least 22 bytes.
  "isDead: edge.addressBytes <= idBytes → <": Behind an address of the same length comes the type, which cannot both start with a dot and be "tombstone".
assembly/siot/text.ts:
  "isOneOf: at - start < length → true": A word that is longer than the text fails the test of its length, whatever is read behind the text.
  "isOneOf: at - start < length → <=": A word that is longer than the text fails the test of its length, whatever is read behind the text.
assembly/siot/transmitter.ts:
  "transmitAck: PAYLOAD_AT → more in ack + PAYLOAD_AT": Protobuf writes nothing there; in binary the count's four zeros move onto two bytes that are always zero and the two of the CRC, which is written afterwards.
  "transmitAck: COUNT_BYTES → more in beginPoints(ack + PAYLOAD_AT, COUNT_BYTES)": No point is added to an acknowledgement, so a greater capacity is never used.
