# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/siot/file.ts:
  'isAcceptable: refuse("file too large: ", block) → false': refuse always returns false.
  "onFileBlock: isEnd → true (2)": A transfer that is begun by a later block is refused at once, with the same log and state as one that is not begun.
assembly/siot/journal.ts:
  "readEntry: position + HEADER_BYTES > JOURNAL_BANK_BYTES → false": Flash follows both banks, so the header can be read, and the check of the entry's end then refuses it.
  "readEntry: position + HEADER_BYTES > JOURNAL_BANK_BYTES → >=": A header that ends with the bank leaves no room for a checksum, so the check of the entry's end refuses it.
  "tendJournal: restLeftUs === 0 → false": Outside a rest, whatever marks a point unsaved is followed by save, so a further one finds nothing to start.
