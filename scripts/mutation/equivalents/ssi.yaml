# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/ssi/calibration.ts:
  "calibrate: intervals >= 0 → true": Interval -1 is not the last, and interval 0 discards the sums that it leaves.
assembly/ssi/energy.ts:
  "countEnergy: phase === 0 → true": Only the PSU has a register for the mean, and it has one phase.
assembly/ssi/extremes.ts:
  "clearExtremes: tracker < TRACKERS → <=": It zeroes the first maximum again, and the lowest voltage, which only the PSU has; and the PSU lacks this command.
assembly/ssi/fixed.ts:
  "sine: 0 → 1 in <i32>(angle + QUARTER_TURN) < 0": At minus a quarter turn, the mirrored angle is the angle itself.
assembly/ssi/settings.ts:
  "saveStep: isWriting() → false": The reply timer is passed over during a save, and the last step sets it afresh.
assembly/ssi/period.ts:
  "timeCycle: hasDoubtedCycle → false": It counts only in a window with no timed cycle, whose last cycle is then doubted.
