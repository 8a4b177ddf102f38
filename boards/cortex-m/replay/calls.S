/*
 * The two places where control passes between the replay and the module. Both read a counter that advances by one for
 * each instruction (TIM5 at 1 GHz, under `-icount shift=0`), and both take off their own instructions.
 */
  .syntax unified
  .thumb
  .equ COUNTER, 0x40000c24
  .equ FLASH_ORIGIN, 0x08000000

/* uint32_t replay_enter(first, second, handler): runs a handler, and returns the instructions up to its return. */
  .section .text.replay_enter
  .global replay_enter
  .thumb_func
replay_enter:
  push {r4-r6, lr}
  ldr r4, =COUNTER
  ldr r5, [r4]
  blx r2
  ldr r0, [r4]
  subs r0, r5
  subs r0, #2
  pop {r4-r6, pc}
  .ltorg

/*
 * A HAL call, with ip at its entry below. It is held to the journal, and that time goes to replay_uncounted. Then the
 * real driver runs, if there is one, only to be counted. It runs from the copy of flash that this code runs from.
 */
  .section .text.replay_call
  .thumb_func
replay_call:
  push {r0-r3}
  push {r4-r8, lr}
  ldr r4, =COUNTER
  ldr r5, [r4]
  ldm ip, {r0, r7}
  add r1, sp, #24
  ldr r2, =replay_check_call
  blx r2
  mov r8, r0
  ldr r0, =replay_uncounted
  ldr r1, [r0]
  subs r1, r5
  cbnz r7, 1f
  adr r7, 2f + 1
  adds r1, #1
1:
  mov r2, pc
  and r2, r2, #FLASH_ORIGIN
  bic r7, r7, #FLASH_ORIGIN
  orrs r7, r2
  ldr r6, [r4]
  add r1, r6
  /* Outside the two readings: 2 in the entry, 3 before the first, and 11 from the second on. */
  adds r1, #16
  str r1, [r0]
  add r0, sp, #24
  ldm r0, {r0-r3}
  blx r7
  mov r0, r8
  pop {r4-r8, lr}
  add sp, #16
2:
  bx lr
  .ltorg

.macro hal name, id
  .section .text.__wrap_hal_\name
  .weak __real_hal_\name
  .global __wrap_hal_\name
  .thumb_func
__wrap_hal_\name:
  ldr ip, =1f
  b.w replay_call
  .ltorg
  .align 2
1:
  .word \id, __real_hal_\name
.endm

#define HAL(name, id) hal name, id
#define HANDLER(name)
#include "numbers.h"
