/* As startBlocks, decodeBlock and decodeSilence in assembly/profibus/block.ts. */
#pragma once
#include <stdint.h>

enum { BLOCK_EDGES = 512 };

void *start_blocks(void);
uint32_t decode_block(uint32_t count, uint32_t first_level);
uint32_t decode_silence(void);
