/*
 * Replays a journal (host/port/journal.ts has the format) against the module. Files go by semihosting: it reads
 * `journal`, and writes the instructions of each handler call to `counts` and the outcome to `verdict`.
 */
#include <setjmp.h>

#include "hal.h"
#include "semihosting.h"

enum { END, INSTANTIATE, HANDLER, CALL, RETURN };
enum { AGREED, DIFFERED, TRAPPED };
#define IS_CUT 0x80000000
#define IS_INTO 0x80000000
/* With this bit of its address cleared, code runs from the alias of flash at 0, where QEMU can be told to trace it. */
#define NOT_ALIAS FLASH_ORIGIN
#define STACK_PAINT 0xa55aa55a
#define TIM5 ((tim_t *)0x40000c00)
#define BUFFER_WORDS 2048

extern uint32_t stack_bottom[], stack_top[], data_load[], data_start[], data_end[];
uint32_t replay_enter(uint32_t first, uint32_t second, uint32_t handler);
uint32_t replay_uncounted;

#define HAL(name, id)
#define HANDLER(name) module_##name,
static const void *const handlers[] = {
#include "numbers.h"
};

static int32_t journal_file, counts_file;
static uint32_t words[BUFFER_WORDS], counts[BUFFER_WORDS];
static uint32_t position, filled, counted;
static jmp_buf power_cut;

static void flush_counts(void) {
  host_move(SYS_WRITE, counts_file, counts, 4 * counted);
  counted = 0;
}

static _Noreturn void finish(uint32_t outcome, uint32_t found) {
  const uint32_t *deepest = stack_bottom;
  while (*deepest == STACK_PAINT) deepest++;
  uint32_t verdict[] = {outcome, position - 1, found, 4 * (stack_top - deepest)};
  flush_counts();
  host_move(SYS_WRITE, host_open("verdict", OPEN_WRITE), verdict, sizeof verdict);
  host_exit(EXIT_DONE);
}

static inline uint32_t next(void) {
  if (position == filled) filled += host_move(SYS_READ, journal_file, words, sizeof words) / 4;
  if (position == filled) finish(DIFFERED, END);
  return words[position++ % BUFFER_WORDS];
}

static void move_bytes(uint8_t *buffer) {
  uint32_t header = next(), word = 0;
  for (uint32_t i = 0; i < (header & ~IS_INTO); i++, word >>= 8) {
    if (i % 4 == 0) word = next();
    if (header & IS_INTO) buffer[i] = word;
    else if (buffer[i] != (uint8_t)word) finish(DIFFERED, i << 8 | buffer[i]);
  }
}

uint32_t replay_check_call(uint32_t id, const uint32_t *arguments) {
  uint32_t header = next(), count = header >> 16 & 0xf, pointers = header >> 20 & 0xff;
  uint32_t tag = CALL | id << 8;
  if ((header & 0xffff) != tag) finish(DIFFERED, tag);
  for (uint32_t i = 0; i < count; i++) {
    uint32_t value = arguments[i] - (pointers >> i & 1 ? (uint32_t)module_memory() : 0);
    if (next() != value) finish(DIFFERED, value);
  }
  for (uint32_t i = 0; i < count; i++) {
    if (pointers >> i & 1) move_bytes((uint8_t *)arguments[i]);
  }
  uint32_t result = next();
  if (header & IS_CUT) longjmp(power_cut, 1);
  return result;
}

static void run_handler(uint32_t index, uint32_t traced) {
  uint32_t handler = (uint32_t)handlers[index] & ~(position - 1 == traced ? NOT_ALIAS : 0);
  uint32_t first = next(), second = next();
  replay_uncounted = 0;
  uint32_t instructions = replay_enter(first, second, handler);
  counts[counted++] = instructions - replay_uncounted;
  if (counted == BUFFER_WORDS) flush_counts();
}

static void on_trap(void) { finish(TRAPPED, 0); }

void reset_isr(void) {
  uint32_t *sp;
  __asm__("mov %0, sp" : "=r"(sp));
  for (uint32_t *word = stack_bottom; word < sp; word++) *word = STACK_PAINT;
  for (int i = 0; i < data_end - data_start; i++) data_start[i] = data_load[i];
  TIM5->CR1 = 1;
  journal_file = host_open("journal", OPEN_READ);
  counts_file = host_open("counts", OPEN_WRITE);
  static uint32_t traced;
  traced = next();
  setjmp(power_cut);
  for (uint32_t header; (header = next()) != END;) {
    if (header == INSTANTIATE) module_instantiate();
    else run_handler(header >> 8, traced);
    if (next() != RETURN) finish(DIFFERED, RETURN);
  }
  finish(AGREED, 0);
}

/* QEMU starts with its RAM zeroed. */
static __attribute__((section(".vectors"), used)) const void *const vectors[] = {stack_top, reset_isr, on_trap, on_trap};
