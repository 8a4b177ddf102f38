# Mutants that change nothing, with the reasons. The judgements are model-labelled.
#
# Those of the block path hold for edges as docs/profibus.md asks for them: in order, and with no block as long as a
# whole turn of the ticks.

assembly/profibus/block.ts:
  "searchGroups: 0 → 1 in unframed: u32 = 0": The newest half-bit is searched again, and ends no start delimiter, or the mode would not be Search. Only the number of instructions differs.
  "searchGroups: pulse <= last → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "searchGroups: pulse <= last → <": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "searchGroups: (a | b) & UNCLEAN → true": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "searchGroups: (a | b) & UNCLEAN → |": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "searchGroups: (c | d) & UNCLEAN → true": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "searchGroups: (c | d) & UNCLEAN → |": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "searchGroups: inline.always(startsWithin(halfBits, added)) → true": Each group is handed to frame, which makes the same search. Only the number of instructions differs.
  "octetGroups: <i32>pulse <= last → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "octetGroups: <i32>pulse <= last → <": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "octetGroups: (a | b) & UNCLEAN → true": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "octetGroups: (a | b) & UNCLEAN → |": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "octetGroups: (c | d) & UNCLEAN → true": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "octetGroups: (c | d) & UNCLEAN → |": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "singlePulses: pulse < end → false": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "singlePulses: width >= 2 * HALF_BIT_TICKS → true": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "singlePulses: 2 * HALF_BIT_TICKS → /": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "singlePulses: width >= 2 * HALF_BIT_TICKS → >": A pulse of three half-bits is counted as three here too, and at most 30 half-bits then follow a start, which open can take. Only the number of instructions differs.
  "singlePulses: 2 → 3 in 2 * HALF_BIT_TICKS": A pulse of three half-bits is counted as three here too, and at most 30 half-bits then follow a start, which open can take. Only the number of instructions differs.
  "levelOf: pulse - edges → +": The address is a multiple of 4, so the quotient changes by an even number, and only its lowest bit is used.
  "frameEdges: load<u32>(edges) <= load<u32>(AREA) → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: load<u32>(edges) <= load<u32>(AREA) → <": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: load<u32>(AREA) <= lastTicks → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: load<u32>(AREA) <= lastTicks → <": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: count >= GROUP_PULSES → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: count >= GROUP_PULSES → >": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: isRising → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: mode === Mode.Octets → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: pulse = inline.always(octetGroups(pulse, lastGroup, flip, polarity ^ <u32>flip)) → nothing": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: mode === Mode.Search → false": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: pulse = inline.always(searchGroups(pulse, lastGroup, flip)) → nothing": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: count >= GROUP_PULSES → true": With fewer than eight edges, the last group would begin before the first pulse, so none is taken.
  "frameEdges: 0 → 1 in count >= GROUP_PULSES && isRising ? end - GROUP_BYTES : 0": No pulse has an address as low as 1.
  "frameEdges: inline.always(levelOf(pulse, firstLevel)) !== level → false": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "frameEdges: isDue → true": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "frameEdges: pulse = singlePulses(pulse, min(end, pulse + GROUP_BYTES), flip) → nothing": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "frameEdges: pulse + GROUP_BYTES → -": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "frameEdges: isDue → false (2)": The pulses go through anyPulse, which makes the same half-bits of a clean one. Only the number of instructions differs.
  "frameEdges: isDue → true (2)": The next pulse is offered to the groups first, and still comes to anyPulse if it is not clean. Only the number of instructions differs.
  "frameEdges: pulse === end → true": The next pulse is offered to the groups first, and still comes to anyPulse if it is not clean. Only the number of instructions differs.
  "frameEdges: inline.always(mayHaveBreakIn()) → true": frameBreakIn finds no start where this test finds none, and outside Octets no half-bit is pending. Only the number of instructions differs.
  "frameEdges: inline.always(mayHaveBreakIn()) → true (2)": frameBreakIn finds no start where this test finds none, and outside Octets no half-bit is pending. Only the number of instructions differs.
  "frameSilence: lastTicks + MAX_PULSE_TICKS → -": The width wraps to a huge one, which is cut to 32 half-bits too, unless the pulse has given all 32 already.
  "singlePulses: HALF_BIT_TICKS → more in 2 * HALF_BIT_TICKS": A pulse of three half-bits is counted as three here too, and at most 30 half-bits then follow a start, which open can take. Only the number of instructions differs.
  "halfBitsIn: MAX_PULSE_TICKS → more in min(ticks, MAX_PULSE_TICKS)": After 32 equal half-bits any telegram is closed, and no rule looks back further than 24, so two more change nothing. Only the number of instructions differs.
  "anyPulse: WORD_HALF_BITS → more in min(wanted - halfBitsTaken, WORD_HALF_BITS)": The same half-bits are framed 18 at a time; the history holds the 33 that may then be pending, and at most 17 follow a start. Only the number of instructions differs.
  "frameEdges: GROUP_PULSES → more in count >= GROUP_PULSES": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: GROUP_BYTES → more in end - GROUP_BYTES": Fewer pulses go in groups, and the others go singly to the same half-bits. Only the number of instructions differs.
  "frameEdges: GROUP_BYTES → more in pulse + GROUP_BYTES": A ninth clean pulse gives the half-bits that anyPulse would, and at most 24 then follow a start, which open can take. Only the number of instructions differs.
  "frameSilence: MAX_PULSE_TICKS → more in lastTicks + MAX_PULSE_TICKS": halfBitsIn cuts the width to MAX_PULSE_TICKS.
assembly/profibus/framer.ts:
  "open: mode !== Mode.Search → true": With no telegram open, close publishes nothing, and writes only fields of the next Record that its own close writes again.
  "isFramingDue: 1 → 0 in mode === Mode.Octets ? WORD_HALF_BITS : 1": frame returns at once with nothing pending, and anyPulse takes what singlePulses would have. Only the number of instructions differs.
  "frame: mode === Mode.Search → false": Every pending half-bit is put to isStart, in place of only those at which it could hold. Only the number of instructions differs.
  "frame: pending = 32 - clz(inline.always(startsWithin(history, pending))) → nothing": Every pending half-bit is put to isStart, in place of only those at which it could hold. Only the number of instructions differs.
  "frame: mode === Mode.Broken → true": In Search no telegram is open for close to publish, and takeWord sets untilJudged afresh.
  "mayHaveBreakIn: mode === Mode.Octets → true": frameBreakIn finds no start where this test finds none, and outside Octets no half-bit is pending. Only the number of instructions differs.
  "mayHaveBreakIn: inline.always(startsWithin(history, pending)) !== 0 → true": frameBreakIn finds no start where this test finds none, and outside Octets no half-bit is pending. Only the number of instructions differs.
  "followCounter: TICKS_PER_US → more in (nowTicks - counterTicks) / TICKS_PER_US": counterTicks and counterUs still name one moment, at most about 0.5 ms earlier, and stamp measures from it with a sign.
assembly/profibus/gather.ts:
  "onGatherTimer: count > 0 → true": With no edges, takeEdges frames nothing, and stores the runs, the level and the last edge that it had. Only the number of instructions differs.
  "onGatherTimer: count > 0 → >=": With no edges, takeEdges frames nothing, and stores the runs, the level and the last edge that it had. Only the number of instructions differs.
  "startGathering: FILTER_TICKS → more in FILTER_TICKS / TICKS_PER_US": Both 32 and 35 divide by 8 to 4.
assembly/profibus/manchester.ts:
  "possibleStarts: changes & ~((changes >> 2) | (changes >> 4) | (changes >> 7) | (changes >> 10)) → |": It marks more places and never fewer, and isStart still decides at each. Only the number of instructions differs.
  "possibleStarts: (changes >> 2) | (changes >> 4) | (changes >> 7) | (changes >> 10) → &": It marks more places and never fewer, and isStart still decides at each. Only the number of instructions differs.
  "possibleStarts: (changes >> 2) | (changes >> 4) | (changes >> 7) → &": It marks more places and never fewer, and isStart still decides at each. Only the number of instructions differs.
  "possibleStarts: (changes >> 2) | (changes >> 4) → &": It marks more places and never fewer, and isStart still decides at each. Only the number of instructions differs.
  "octetOf: 0x7878_7878 → 2021161081 in (pairs * 5) & 0x7878_7878": pairs is even, so the product's lowest bit is clear.
  "damageOf: two >> 1 → <<": The same marks stand one place higher, and only their distances matter.
assembly/profibus/sampler.ts:
  "startSampler: FILTER_TICKS → more in FILTER_TICKS / TICKS_PER_US": Both 32 and 35 divide by 8 to 4.
assembly/profibus/uplink-stream.ts:
  "reopenStream: headerBytes > 0 → true": With no record begun, endRecord releases nothing and sets headerBytes to the 0 that it is.
  "reopenStream: headerBytes > 0 → >=": With no record begun, endRecord releases nothing and sets headerBytes to the 0 that it is.
  "reopenStream: 0 → 1 in headerBytes > 0": headerBytes is 0, 8 or 28.
  "ageStream: 0 → 1 in headerBytes > 0": headerBytes is 0, 8 or 28.
  "readStream: 0 → 1 in headerBytes > 0": headerBytes is 0, 8 or 28.
  "readStream: 0 → 1 in pending > 0": pending is 0, 5D, 5E or 7E.
  "putRecord: 0 → 1 in value: u32 = 0": Each branch sets the value or leaves the loop.
  "putRecord: to < end → false": readStream calls it again for each further byte. Only the number of instructions differs.
  "bitNs: 0 → 1 in bits > 0": A preamble is recorded as 0, or with three bits or more.
  "bitNs: 1000 → 1001 in 1000 / TICKS_PER_US": Both divide by 8 to 125.
