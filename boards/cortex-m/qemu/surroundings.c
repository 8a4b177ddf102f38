/*
 * Stand-ins for what QEMU's board lacks: the clock tree, pins, I2C, the ADC, PWM and the capture timer. Inputs give
 * what the simulated board's parts gave when this project was written; see recorded.h. No edge is ever captured.
 */
#include "drivers.h"

struct i2c_chip {
  uint8_t address;
  uint8_t registers[256];
};

struct adc_loop {
  uint32_t channel;
  uint32_t length;
  const int32_t *readings;
};

#include "recorded.h"

#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

static uint32_t levels = RECORDED_PIN_LEVELS;

void clock_init(void) {}
void gpio_init(void) {}
void i2c_init(void) {}
void adc_init(void) {}
void pwm_init(void) {}
void capture_isr(void) {}
void hal_captureStart(uint32_t filterTicks) { (void)filterTicks; }

void hal_pinWrite(uint32_t pin, bool level) {
  require(pin < 32);
  if (!(BOARD_INPUT_PINS & BIT(pin))) levels = (levels & ~BIT(pin)) | (uint32_t)level << pin;
}

bool hal_pinRead(uint32_t pin) {
  require(pin < 32);
  return levels >> pin & 1;
}

void hal_pwmWrite(uint32_t channel, uint32_t duty) { (void)channel, (void)duty; }

int32_t hal_adcRead(uint32_t channel) {
  static uint16_t positions[COUNT(adc_loops)];
  for (int i = 0; i < COUNT(adc_loops); i++) {
    if (adc_loops[i].channel != channel) continue;
    positions[i] = (positions[i] + 1) % adc_loops[i].length;
    return adc_loops[i].readings[positions[i]];
  }
  target_trap(TRAP_HAL_MISUSE);
}

static const struct i2c_chip *chip_at(uint32_t address) {
  for (int i = 0; i < COUNT(i2c_chips); i++) {
    if (i2c_chips[i].address == address) return &i2c_chips[i];
  }
  return 0;
}

bool hal_i2cWrite(uint32_t address, uint32_t firstRegister, uint32_t value) {
  (void)firstRegister, (void)value;
  return chip_at(address);
}

bool hal_i2cRead(uint32_t address, uint32_t firstRegister, uint8_t *into, uint32_t length) {
  const struct i2c_chip *chip = chip_at(address);
  for (uint32_t i = 0; chip && i < length; i++) into[i] = chip->registers[(firstRegister + i) % 256];
  return chip;
}
