/* Under QEMU a fault is told on stderr, and ends the run. */
#include "drivers.h"
#include "semihosting.h"
#include "wasm-rt.h"

static const char *explain(uint32_t reason) {
  switch (reason) {
    case 0: return "a processor fault or a stack overflow";
    case WASM_RT_TRAP_OOB: return "an access outside the module's memory";
    case TRAP_HAL_MISUSE: return "a HAL call that the board does not allow";
    case TRAP_NO_IMAGE: return "no Cortex-M image to boot";
    default: return "a trap in the module";
  }
}

void on_fault(uint32_t reason, uint32_t pc) {
  char place[] = " at 0x00000000\n";
  for (char *digit = place + sizeof place - 3; pc; pc >>= 4) *digit-- = "0123456789abcdef"[pc % 16];
  semihost(SYS_WRITE0, "the firmware stopped: ");
  semihost(SYS_WRITE0, explain(reason));
  semihost(SYS_WRITE0, place);
  host_exit(EXIT_FAILED);
}
