# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/mls160a/bme280.ts:
  "onClimateTimer: hasClimate → true": The results are sent only while hasClimate, and are then computed afresh.
assembly/mls160a/image.ts:
  "inactiveSlot: imageOffset() < slotOffset(1) → <=": An image starts behind its slot's header, never at the slot.
