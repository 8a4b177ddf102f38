/* 72 MHz from an 8 MHz crystal. APB1 runs at half of that, and its timers at the whole. */
#include "drivers.h"

_Static_assert(CPU_HZ == 72000000, "set the PLL and the prescalers for this CPU_HZ");

enum { CR_HSEON = BIT(16), CR_HSERDY = BIT(17), CR_PLLON = BIT(24), CR_PLLRDY = BIT(25) };
enum { CFGR_SW_PLL = 2, CFGR_SWS_PLL = 2 << 2, CFGR_APB1_BY_2 = 4 << 8, CFGR_ADC_BY_6 = 2 << 14 };
enum { CFGR_PLL_FROM_HSE = BIT(16), CFGR_PLL_TIMES_9 = 7 << 18 };
enum { ACR_TWO_WAIT_STATES = 2, ACR_PREFETCH = BIT(4), APB2_GPIO_A_B_C = 7 << 2 };

void clock_init(void) {
  RCC->APB2ENR |= APB2_GPIO_A_B_C;
  /* A bootloader has done the rest. */
  if (RCC->CFGR & CFGR_SWS_PLL) return;
  RCC->CR |= CR_HSEON;
  while (!(RCC->CR & CR_HSERDY)) {}
  FLASH->ACR = ACR_PREFETCH | ACR_TWO_WAIT_STATES;
  RCC->CFGR = CFGR_PLL_FROM_HSE | CFGR_PLL_TIMES_9 | CFGR_APB1_BY_2 | CFGR_ADC_BY_6;
  RCC->CR |= CR_PLLON;
  while (!(RCC->CR & CR_PLLRDY)) {}
  RCC->CFGR |= CFGR_SW_PLL;
  while (!(RCC->CFGR & CFGR_SWS_PLL)) {}
}
