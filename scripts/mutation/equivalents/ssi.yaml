# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/ssi/calibration.ts:
  "calibrate: intervals >= 0 → true": Interval -1 is not the last, and interval 0 discards the sums that it leaves.
assembly/ssi/energy.ts:
  "countEnergy: phase === 0 → true": Only the PSU has a register for the mean, and it has one phase.
assembly/ssi/extremes.ts:
  "clearExtremes: tracker < TRACKERS → <=": It zeroes the first maximum again, and the lowest voltage, which only the PSU has; and the PSU lacks this command.
assembly/ssi/fixed.ts:
  "sine: 0 → 1 in <i32>(angle + QUARTER_TURN) < 0": At minus a quarter turn, the mirrored angle is the angle itself.
  "sine: <i32>(angle + QUARTER_TURN) < 0 → <=": At minus a quarter turn, the mirrored angle is the angle itself.
  "squareRoot: 24 → 25 in 1 << 24": The extra bit needs a square of 2^50, and a mean square of 24-bit samples, or of their fit, is below 2^47.
assembly/ssi/settings.ts:
  "saveStep: isWriting() → false": The reply timer is passed over during a save, and the last step sets it afresh.
assembly/ssi/period.ts:
  "timeCycle: hasDoubtedCycle → false": It counts only in a window with no timed cycle, whose last cycle is then doubted.
  "timeCycle: hasDoubtedCycle → true": It differs only in a window with a timed cycle, where the flag does not count.
  "timeCycle: isDoubted → true (2)": It differs only in a window with a timed cycle, where the flag does not count.
  "closeTiming: 0 → 1 in timedCycles > 0": With one timed cycle, the period is that cycle's duration.
assembly/ssi/cycles.ts:
  "interruptCycle: 0 → 1 in cycleDuration = 0": This cycle is neither kept nor timed, and 1/256 of a sample does not change which sample reaches the longest cycle.
assembly/ssi/results.ts:
  "lessOffset: power < 0 → <=": A power of 0 has the magnitude 0, whatever its sign.
  "lessOffset: 0 → 1 in power < 0": A power of 0 has the magnitude 0, whatever its sign.
assembly/ssi/sums.ts:
  "moveTo: part === WHOLE → false": A cycle has at most 162 terms of 2^47, so times 256 and back is exact; only more instructions run.
