/* Arm semihosting: files of the machine that runs the emulator. */
#pragma once

#include <stdint.h>

enum { SYS_OPEN = 1, SYS_WRITE0 = 4, SYS_WRITE = 5, SYS_READ = 6, SYS_SEEK = 10, SYS_EXIT = 0x18 };
enum { OPEN_READ = 1, OPEN_UPDATE = 3, OPEN_WRITE = 5 };
enum { EXIT_FAILED = 0x20023, EXIT_DONE = 0x20026 };

static inline int32_t semihost(uint32_t operation, const void *argument) {
  register uint32_t r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

#define host_open(name, mode) semihost(SYS_OPEN, (uint32_t[]){(uint32_t)(name), mode, sizeof(name) - 1})

/* SYS_READ or SYS_WRITE. Returns the bytes moved. */
static inline uint32_t host_move(uint32_t operation, int32_t file, const void *bytes, uint32_t length) {
  return length - semihost(operation, (uint32_t[]){file, (uint32_t)bytes, length});
}

static inline _Noreturn void host_exit(uint32_t how) {
  for (;;) semihost(SYS_EXIT, (const void *)how);
}
