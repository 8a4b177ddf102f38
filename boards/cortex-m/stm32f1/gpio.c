/* The board's pins. Change the table to match your wiring. */
#include "drivers.h"

static const struct {
  gpio_t *port;
  uint8_t bit;
} pins[] = {
    {GPIOB, 12}, {GPIOB, 13}, {GPIOB, 14}, {GPIOB, 15}, {GPIOA, 8},  {GPIOA, 11}, {GPIOA, 12},
    {GPIOB, 5},  {GPIOB, 10}, {GPIOB, 11}, {GPIOC, 13}, {GPIOC, 14}, {GPIOC, 15},
};
#define PIN_COUNT (sizeof pins / sizeof pins[0])

_Static_assert((uint64_t)(BOARD_OUTPUT_PINS | BOARD_INPUT_PINS) >> PIN_COUNT == 0,
               "the board has a pin with a higher number than this table has entries");

void gpio_init(void) {
  for (unsigned pin = 0; pin < PIN_COUNT; pin++) {
    if (BOARD_OUTPUT_PINS & BIT(pin)) gpio_configure(pins[pin].port, pins[pin].bit, GPIO_OUTPUT);
  }
}

void hal_pinWrite(uint32_t pin, bool level) {
  require(pin < PIN_COUNT);
  pins[pin].port->BSRR = (level ? BIT(0) : BIT(16)) << pins[pin].bit;
}

bool hal_pinRead(uint32_t pin) {
  require(pin < PIN_COUNT);
  return pins[pin].port->IDR >> pins[pin].bit & 1;
}
