# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/mls160a/bme280.ts:
  "onClimateTimer: hasClimate → true": The results are sent only while hasClimate, and are then computed afresh.
  "compensate: 512 → 513 in humidityQ10(bigEndian16(registers + 3), fine) * 100 + 512": The sum is a multiple of 4, so one more never reaches the next multiple of 1024.
  "humidityQ10: 0 → 1 in max(linear - curvature, 0)": The shift by 12 that follows makes 0 of both.
assembly/mls160a/image.ts:
  "inactiveSlot: imageOffset() < slotOffset(1) → <=": An image starts behind its slot's header, never at the slot.
assembly/mls160a/mls160a.main.ts:
  "onUartByte: state === State.Update → true": The only other state left is Rebooting, in which isSending holds until the reset.
assembly/mls160a/receiver.ts:
  "skipUntilQuiet: incomingBytes = 0 → nothing": The count is not read while isSkipping, and only clearReceiver ends that, which zeroes it.
  "skipUntilQuiet: 0 → 1 in incomingBytes = 0": The count is not read while isSkipping, and only clearReceiver ends that, which zeroes it.
  "expectedBytes: 0 → 1 in incomingBytes < CHUNK_AT ? 0 : <u32>load<u16>(incoming, CHUNK_LENGTH_AT)": With fewer than 8 bytes in, a page is incomplete whether 9 or 10 are expected.
assembly/mls160a/sampler.ts:
  "stopSampling: isImuDue = isClimateDue = false → nothing": A flag that is set has just had its timer made due, and onSensorTimer overwrites it before the next stream's first tick.
  "sendWaiting: 0 → 1 in waitingBytes > 0": The length is 0, or that of a datagram, which is at least 4.
  "takeReadings: channel < CHANNEL_COUNT → <=": The mask is one byte, so the extra turn finds no bit 8 and only runs more instructions.
  "takeReadings: CHANNEL_COUNT → more in channel < CHANNEL_COUNT": The mask is one byte, so the extra turn finds no bit 8 and only runs more instructions.
assembly/mls160a/update.ts:
  "hasFirstPage: MAGIC_BYTES → more in imageBytes() > MAGIC_BYTES": An image has 5 bytes only after a first page of one byte, which is a last page and has set awaitsHmac.
