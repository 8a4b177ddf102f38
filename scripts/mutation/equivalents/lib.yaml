# Mutants that change nothing, with the reasons. The judgements are model-labelled.

assembly/lib/crc.ts:
  "crc16: 0x10000 → 65537 in 0x10000 | polynomial": The polynomial of every CRC has its lowest bit set.
assembly/lib/flash-writer.ts:
  "write: 0 → 1 in whole > 0": One byte is whole only in units of one, where the other branch programs it at once too.
assembly/lib/sha256.ts:
  "compress: (e & f) ^ (~e & g) → |": The two terms have no bit in common.
  "compress: (a & b) ^ (a & c) ^ (b & c) → |": Where b and c are both set, the first two terms cancel.
