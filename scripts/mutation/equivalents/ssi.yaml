# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/ssi/alarms.ts:
  "showStatus: get(Role.Status) !== shown → true": The pins are written with the levels that they have, since a write to a mask or to the polarity drives them at once; only more instructions run.
  "imbalanceOf: phase < phases → <=": Only the MAX78630 has these alarms, and there the slot after the phases is the mean itself, at distance 0.
assembly/ssi/calibration.ts:
  "calibrate: intervals >= 0 → true": Interval -1 is not the last, and interval 0 discards the sums that it leaves.
  "applyTrims: getSigned(Role.VoltsGain + phase) * (isSet(Role.Wiring, Bit.InvertVolts + phase) ? -1 : 1) → /": Dividing 24 bits by 1 or -1 is the same as multiplying.
  "countCalibrationInterval: isCalibrating() → true": The count is read only during a calibration, which begins with a write to the command register or a start, and both set it to -1.
assembly/ssi/chip.ts:
  "onUartByte: 0 → 1 in length > 0": The length is 0, or that of a packet, which is at least 4.
assembly/ssi/cycles.ts:
  "interruptCycle: 0 → 1 in cycleDuration = 0": This cycle is neither kept nor timed, and 1/256 of a sample does not change which sample reaches the longest cycle.
assembly/ssi/energy.ts:
  "countEnergy: phase === 0 → true": Only the PSU has a register for the mean, and it has one phase.
assembly/ssi/extremes.ts:
  "clearExtremes: tracker < TRACKERS → <=": It zeroes the first maximum again, and the lowest voltage, which only the PSU has; and the PSU lacks this command.
  "clearExtremes: TRACKERS → more in tracker < TRACKERS": The one more turn zeroes the first maximum again, and the lowest voltage, which only the PSU has; and the PSU lacks this command.
assembly/ssi/fixed.ts:
  "sine: 0 → 1 in <i32>(angle + QUARTER_TURN) < 0": At minus a quarter turn, the mirrored angle is the angle itself.
  "sine: <i32>(angle + QUARTER_TURN) < 0 → <=": At minus a quarter turn, the mirrored angle is the angle itself.
  "squareRoot: 24 → 25 in 1 << 24": The extra bit needs a square of 2^50, and a mean square of 24-bit samples, or of their fit, is below 2^47.
assembly/ssi/period.ts:
  "timeCycle: hasDoubtedCycle → false": It counts only in a window with no timed cycle, whose last cycle is then doubted.
  "timeCycle: hasDoubtedCycle → true": It differs only in a window with a timed cycle, where the flag does not count.
  "timeCycle: isDoubted → true (2)": It differs only in a window with a timed cycle, where the flag does not count.
  "closeTiming: 0 → 1 in timedCycles > 0": With one timed cycle, the period is that cycle's duration.
assembly/ssi/receiver.ts:
  "collect: length > LENGTH_AT → true": It adds only a length of 1, and the length byte in the buffer is 0 or an earlier packet's, which is at least 4.
  "collect: length > LENGTH_AT → >=": It adds only a length of 1, and the length byte in the buffer is 0 or an earlier packet's, which is at least 4.
  "collect: LENGTH_AT → more in length > LENGTH_AT": It leaves out only a length of 2, and a packet whose length byte is under 4 has been dropped before this line.
  "dropPacket: timerStop(Timer.Silence) → nothing": The next packet's first byte sets the timer afresh, so it can only fire with no packet to drop; only more instructions run.
assembly/ssi/registers.ts:
  "initialise: 0 → 1 in word: u32 = 0": Word 0 is the command register, which on all three chips has an initial value that the second loop stores on the same condition.
assembly/ssi/report.ts:
  "installWords: store<u8>(program, address >> 8, 2) → nothing": The only call comes at the start, with the address 27, whose high byte is the 0 that is there already.
  "installWords: address >> 8 → <<": The only call has the address 27, for which the byte stored is 0 either way.
  "installWords: 8 → 9 in address >> 8": The only call has the address 27, for which the byte stored is 0 either way.
  "runAll: length - at → +": That argument is the length only of D0 and AE, and a list with either is refused both ways, as too long or as a bad command.
assembly/ssi/results.ts:
  "lessOffset: power < 0 → <=": A power of 0 has the magnitude 0, whatever its sign.
  "lessOffset: 0 → 1 in power < 0": A power of 0 has the magnitude 0, whatever its sign.
assembly/ssi/sags.ts:
  "checkCycle: Bit.Dropout + phase → -": Phases B and C get the surge flags of C and B, and like their dropout flags, no chip with that phase has those.
  "checkTrail: TRAIL_SLOTS → more in min(trailSamples + 1, TRAIL_SLOTS)": The count is only compared with a span of at most 80 samples, and it stops above that either way.
  "timeHalfWave: 0 → 1 in isHalfWaveSound ? halfWaveSamples : 0": Less one sample that is a span of 0 in place of -1, and half the period is more than both.
assembly/ssi/settings.ts:
  "saveStep: isWriting() → false": The reply timer is passed over during a save, and the last step sets it afresh.
assembly/ssi/sums.ts:
  "moveTo: part === WHOLE → false": A cycle has at most 162 terms of 2^47, so times 256 and back is exact; only more instructions run.
  "moveTo: WHOLE → more in part === WHOLE": No part is above 256, and a cycle has at most 162 terms of 2^47, so times 256 and back is exact; only more instructions run.
assembly/ssi/transmitter.ts:
  "resumeReplies: readyBytes < queuedBytes → true": With no reply waiting, the timer releases nothing, and a reply that comes meanwhile sets it afresh; only more instructions run.
  "resumeReplies: readyBytes < queuedBytes → <=": With no reply waiting, the timer releases nothing, and a reply that comes meanwhile sets it afresh; only more instructions run.
