# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/ekx/cache.ts:
  "flashCrc: at < length → <=": The extra turn reads and sums no bytes.
assembly/ekx/ekx-boot.main.ts:
  "copyFrom: at < size → <=": The extra turn writes no bytes, at the start of a page, which erases nothing.
assembly/ekx/transactions.ts:
  "onAnswerTimer: wait === Wait.Overdue → true": The extra timer finds no wait and leaves none, and a new wait sets the timer afresh.
assembly/ekx/update.ts:
  "startUpdate: (size + PAGE_BYTES - 1) & ~(PAGE_BYTES - 1) → |": An end before the start lifts the writer's limit, which storeChunk's is within; and the last page is erased already.
  "upsetUpdates: isUpdating → false": startUpdate returns at once while an update is open.
