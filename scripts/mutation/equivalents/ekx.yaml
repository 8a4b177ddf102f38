# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/ekx/cache.ts:
  "flashCrc: at < length → <=": The extra turn reads and sums no bytes.
assembly/ekx/ekx-boot.main.ts:
  "copyFrom: at < size → <=": The extra turn writes no bytes, at the start of a page, which erases nothing.
assembly/ekx/product.ts:
  "alignRight: MAX_TEXT_BYTES → more in at = MAX_TEXT_BYTES": The two extra turns copy a zero onto the terminator, and write the byte behind the field, which is a zero of the next field that stays one, or the place of the CRC.
assembly/ekx/receiver.ts:
  "collect: 0 → 1 in count === 0": The search then runs at a count of 1, from the second byte on; the first cannot end a preamble, and beginFrame overwrites all that it leaves.
  "collect: 0 → 1 in count < PAYLOAD_AT ? 0 : payloadBytes(incoming)": A byte of the header goes into the CRC with either length.
  "dropFrame: 0 → 1 in lastTwoBytes = 0": The low byte is shifted out before the next comparison.
assembly/ekx/reports.ts:
  "writeReport: CONFIGURATION_BYTES → more in copyBytes(payload, changetype<usize>(configuration()), CONFIGURATION_BYTES)": The two extra bytes land where seal then puts the CRC.
assembly/ekx/sensors.ts:
  "readSensors: BUS_COUNTS_PER_VOLT → more in BUS_COUNTS_PER_VOLT / 2": In whole numbers, half of 9 is 4, as is half of 8.
  "ntcDeciC: level > ntcLevel(0) → >=": A level is a multiple of 16, and the first entry, 65073, is odd.
  "ntcDeciC: level <= ntcLevel(NTC_ENTRIES - 1) → <": A level is a multiple of 16, and the last entry, 1649, is odd.
  "ntcDeciC: level <= ntcLevel(index + 1) → <": A level on an entry gives that entry's temperature, as the end of one span or as the start of the next.
assembly/ekx/status.ts:
  "statusWord: MOT_RUN → more in isRunning ? MOT_RUN : 0": The extra bit is ALIVE, which is set whenever the motor runs, since a start needs it and the handler that clears it cuts the drive.
assembly/ekx/update.ts:
  "startUpdate: (size + PAGE_BYTES - 1) & ~(PAGE_BYTES - 1) → |": An end before the start lifts the writer's limit, which storeChunk's is within; and the last page is erased already.
  "startUpdate: CACHE + ((size + PAGE_BYTES - 1) & ~(PAGE_BYTES - 1)) → -": An end before the start lifts the writer's limit, which storeChunk's is within; and the last page is erased already.
  "upsetUpdates: isUpdating → false": startUpdate returns at once while an update is open.
