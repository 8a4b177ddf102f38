/* What the drivers offer to main.c and startup.c, beside their HAL functions. */
#pragma once

#include "board.h"
#include "hal.h"

#define CYCLES_PER_US (CPU_HZ / 1000000)
/* BASEPRI while a handler runs. This port's interrupts are all above it, and run no handler meanwhile. */
#define HANDLER_PRIORITY 0x80

/* Stops firmware that breaks a rule of the HAL, as the simulator does. */
#define require(condition) ((condition) ? (void)0 : target_trap(TRAP_HAL_MISUSE))

/* From link.ld. */
extern const uint32_t image_start[];

int main(void);
void reset_isr(void);
/* `reason` is what target_trap was given, or 0 for a fault of the processor. */
_Noreturn void on_fault(uint32_t reason, uint32_t pc);

void clock_init(void);
void gpio_init(void);
void i2c_init(void);
void adc_init(void);
void pwm_init(void);
void capture_isr(void);

void systick_init(void);
void systick_isr(void);
/* Stops and returns the timer that is most overdue, or returns -1. */
int timer_take_due(void);
bool timer_is_due_before_tick(void);

void usart_init(void);
void usart_isr(void);
/* The next byte, or -1. */
int usart_take_byte(void);
/* Feeds the transmitter. True once for each write, when its last stop bit has left. */
bool usart_pump(void);
bool usart_is_idle(void);

/* The address of `length` bytes of the board's flash. */
static inline uint8_t *flash_at(uint32_t offset, uint32_t length) {
  uint32_t size = BOARD_FLASH_BYTES;
  require(length <= size && offset <= size - length);
  return (uint8_t *)(BOARD_FLASH_ADDRESS + offset);
}
