/*
 * All the runtime that wasm2c's output needs: one memory of a fixed size, one table, and traps. No heap, and nothing
 * that is particular to a processor. `target_trap` comes from the port's target.h.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "hal.h"
#include "module.h"

#define LIKELY(x) __builtin_expect(!!(x), 1)
#define UNLIKELY(x) __builtin_expect(!!(x), 0)
#define wasm_rt_memcpy __builtin_memcpy
#define wasm_rt_is_initialized() true

/* The reasons that target_trap is given. A port's own start at 16. */
enum {
  WASM_RT_TRAP_OOB = 1,
  WASM_RT_TRAP_INT_OVERFLOW,
  WASM_RT_TRAP_DIV_BY_ZERO,
  WASM_RT_TRAP_INVALID_CONVERSION,
  WASM_RT_TRAP_UNREACHABLE,
  WASM_RT_TRAP_CALL_INDIRECT,
};
#define wasm_rt_trap(reason) target_trap(reason)

/* The bytes lie inside the one static instance, so the linker fixes their address. */
typedef struct {
  uint32_t size;
  uint32_t pages;
  _Alignas(8) uint8_t data[MODULE_MEMORY_BYTES];
} wasm_rt_memory_t;

static inline void wasm_rt_allocate_memory(wasm_rt_memory_t *memory, uint32_t pages, ...) {
  memory->size = MODULE_MEMORY_BYTES;
  memory->pages = pages;
  memset(memory->data, 0, MODULE_MEMORY_BYTES);
}
#define wasm_rt_grow_memory(memory, more) ((more) == 0 ? (memory)->pages : UINT32_MAX)
#define wasm_rt_free_memory(memory)

/*
 * The bounds check of every load, store and HAL buffer. All but `address` is usually constant, which leaves one
 * comparison, or none where the compiler knows the range of `address`.
 */
static inline __attribute__((always_inline)) uint32_t wasm_rt_checked(uint32_t address, uint32_t offset,
                                                                      uint32_t length) {
  if (UNLIKELY(length > MODULE_MEMORY_BYTES || offset > MODULE_MEMORY_BYTES - length ||
               address > MODULE_MEMORY_BYTES - length - offset)) {
    wasm_rt_trap(WASM_RT_TRAP_OOB);
  }
  return address + offset;
}

/* Indirect calls. The rest is there for wasm2c's preamble to compile. */
enum { WASM_RT_I32, WASM_RT_I64, WASM_RT_F32, WASM_RT_F64 };
typedef const char *wasm_rt_func_type_t;
typedef void (*wasm_rt_function_ptr_t)(void);
typedef struct {
  wasm_rt_function_ptr_t fn;
} wasm_rt_tailcallee_t;
typedef struct {
  wasm_rt_func_type_t func_type;
  wasm_rt_function_ptr_t func;
  wasm_rt_tailcallee_t func_tailcallee;
  void *module_instance;
} wasm_rt_funcref_t;
typedef struct {
  uint32_t size;
  wasm_rt_funcref_t *data;
  wasm_rt_funcref_t entries[MODULE_TABLE_ENTRIES];
} wasm_rt_funcref_table_t;
typedef void *wasm_rt_externref_t;
typedef struct {
  uint32_t size;
  wasm_rt_externref_t *data;
} wasm_rt_externref_table_t;

#define wasm_rt_funcref_null_value ((wasm_rt_funcref_t){0})
#define wasm_rt_externref_null_value NULL
#define wasm_rt_allocate_funcref_table(table, count, most) \
  (*(table) = (wasm_rt_funcref_table_t){.size = (count), .data = (table)->entries})
#define wasm_rt_free_funcref_table(table)
