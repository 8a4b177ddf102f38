/* The event loop: it turns what the drivers have seen into calls of the module's handlers, one at a time. */
#include "drivers.h"
#include "module.h"

#define AIRCR_SYSRESETREQ 0x05fa0004
#define ICSR_PENDSTCLR BIT(25)

static bool wants_reset;
static const uint32_t *next_image;

void hal_reset(void) { wants_reset = true; }

void hal_bootImage(uint32_t offset) { next_image = (const uint32_t *)flash_at(offset, 8); }

uint32_t hal_imageOffset(void) { return BOARD_HAS_BOOTLOADER ? (uint32_t)image_start - BOARD_FLASH_ADDRESS : 0; }

static _Noreturn void restart(void) {
  __asm__ volatile("dsb" ::: "memory");
  SCB->AIRCR = AIRCR_SYSRESETREQ;
  for (;;) {}
}

/* A reset returns every output to its safe level. A product would record the fault first. */
__attribute__((weak)) void on_fault(uint32_t reason, uint32_t pc) {
  (void)reason, (void)pc;
  restart();
}

/* An image starts with its vector table: the stack pointer, then the entry. */
static _Noreturn void start_image(const uint32_t *image) {
  if (image[0] >> 20 != RAM_ORIGIN >> 20 || image[1] < (uint32_t)image) target_trap(TRAP_NO_IMAGE);
  SYSTICK->CSR = 0;
  SCB->ICSR = ICSR_PENDSTCLR;
  irq_disable(IRQ_USART1);
  irq_disable(IRQ_TIM2);
  __asm__ volatile("msr msp, %0\nbx %1" ::"r"(image[0]), "r"(image[1]) : "memory");
  __builtin_unreachable();
}

/* BASEPRI tells capture.c, whose interrupt runs handlers itself, to queue its events instead. */
static void begin_handler(void) { __asm__ volatile("msr basepri, %0" ::"r"(HANDLER_PRIORITY) : "memory"); }

static void end_handler(void) {
  if (wants_reset) restart();
  if (next_image) start_image(next_image);
  __asm__ volatile("msr basepri, %0\nisb" ::"r"(0) : "memory");
}

static void sleep_if_idle(void) {
  /* With interrupts masked, one that comes after the test still ends the WFI. */
  __asm__ volatile("cpsid i" ::: "memory");
  if (usart_is_idle() && !timer_is_due_before_tick()) __asm__ volatile("wfi");
  __asm__ volatile("cpsie i" ::: "memory");
}

int main(void) {
  begin_handler();
  clock_init();
  systick_init();
  gpio_init();
  if (MODULE_IMPORTS_uartWrite || MODULE_EXPORTS_onUartByte) usart_init();
  if (MODULE_IMPORTS_i2cRead || MODULE_IMPORTS_i2cWrite) i2c_init();
  if (MODULE_IMPORTS_adcRead) adc_init();
  if (MODULE_IMPORTS_pwmWrite) pwm_init();
  module_instantiate();
  module_onStart();
  end_handler();
  if (MODULE_IS_BOOTLOADER) target_trap(TRAP_NO_IMAGE);

  for (;;) {
    if (usart_pump()) {
      begin_handler();
      module_onUartSent();
      end_handler();
    }
    int byte = usart_take_byte();
    if (byte >= 0) {
      begin_handler();
      module_onUartByte(byte);
      end_handler();
    }
    begin_handler();
    int timer = timer_take_due();
    if (timer >= 0) module_onTimer(timer);
    end_handler();
    sleep_if_idle();
  }
}
