/* I2C1 at 400 kHz on PB6 (SCL) and PB7 (SDA), polled. The ends of a read are those of RM0008 26.3.3, method 2. */
#include "drivers.h"

#define APB1_HZ (CPU_HZ / 2)
#define BUS_HZ 400000
#define RISE_NS 300
#define TIMEOUT_US 1000

enum { CR1_PE = BIT(0), CR1_START = BIT(8), CR1_STOP = BIT(9), CR1_ACK = BIT(10), CR1_POS = BIT(11) };
enum { CR1_SWRST = BIT(15), CCR_FAST = BIT(15), APB1_I2C1 = BIT(21) };
enum { SR1_SB = BIT(0), SR1_ADDR = BIT(1), SR1_BTF = BIT(2), SR1_RXNE = BIT(6), SR1_ERRORS = 7 << 8 };

void i2c_init(void) {
  RCC->APB1ENR |= APB1_I2C1;
  gpio_configure(GPIOB, 6, GPIO_FUNCTION_OPEN_DRAIN);
  gpio_configure(GPIOB, 7, GPIO_FUNCTION_OPEN_DRAIN);
  I2C1->CR1 = CR1_SWRST;
  I2C1->CR1 = 0;
  I2C1->CR2 = APB1_HZ / 1000000;
  I2C1->CCR = CCR_FAST | APB1_HZ / (3 * BUS_HZ);
  I2C1->TRISE = APB1_HZ / 1000000 * RISE_NS / 1000 + 1;
  I2C1->CR1 = CR1_PE;
}

static bool await(uint32_t flag) {
  for (uint32_t start_us = hal_nowUs(); hal_nowUs() - start_us < TIMEOUT_US;) {
    uint32_t status = I2C1->SR1;
    if (status & SR1_ERRORS) break;
    if (status & flag) return true;
  }
  return false;
}

static bool put(uint32_t byte, uint32_t flag) {
  I2C1->DR = byte;
  return await(flag);
}

/* Leaves ADDR set, which holds the clock low until `proceed`. */
static bool begin(uint32_t address, bool is_read, uint32_t acknowledge) {
  I2C1->CR1 = CR1_PE | CR1_START | acknowledge;
  return await(SR1_SB) && put(address << 1 | is_read, SR1_ADDR);
}

static void proceed(void) { (void)I2C1->SR2; }

static bool select_register(uint32_t address, uint32_t number) {
  if (!begin(address, false, 0)) return false;
  proceed();
  return put(number, SR1_BTF);
}

static bool finish(bool is_done, bool is_stopping) {
  if (!is_stopping) I2C1->CR1 |= CR1_STOP;
  for (uint32_t start_us = hal_nowUs(); (I2C1->CR1 & CR1_STOP) && hal_nowUs() - start_us < TIMEOUT_US;) {}
  if (!is_done) i2c_init();
  return is_done;
}

/* Asks for the stop condition itself, if it succeeds. */
static bool receive(uint32_t address, uint8_t *into, uint32_t left) {
  if (!begin(address, true, left == 1 ? 0 : left == 2 ? CR1_ACK | CR1_POS : CR1_ACK)) return false;
  if (left <= 2) {
    /* The byte that is then on its way must not end first. */
    __asm__ volatile("cpsid i" ::: "memory");
    proceed();
    I2C1->CR1 = left == 1 ? CR1_PE | CR1_STOP : CR1_PE | CR1_POS;
    __asm__ volatile("cpsie i" ::: "memory");
  } else {
    proceed();
  }
  for (; left > 0; left--) {
    if (!await(left == 2 || left == 3 ? SR1_BTF : SR1_RXNE)) return false;
    if (left == 3) I2C1->CR1 &= ~CR1_ACK;
    if (left == 2) I2C1->CR1 |= CR1_STOP;
    *into++ = I2C1->DR;
  }
  return true;
}

bool hal_i2cWrite(uint32_t address, uint32_t firstRegister, uint32_t value) {
  return finish(select_register(address, firstRegister) && put(value, SR1_BTF), false);
}

bool hal_i2cRead(uint32_t address, uint32_t firstRegister, uint8_t *into, uint32_t length) {
  bool is_done = select_register(address, firstRegister) && (length == 0 || receive(address, into, length));
  return finish(is_done, is_done && length > 0);
}
