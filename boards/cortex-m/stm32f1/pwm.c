/* PWM at 20 kHz from TIM4: channels 0 and 1 on PB8 and PB9. */
#include "drivers.h"

#define PERIOD_CYCLES (CPU_HZ / 20000)
#define FULL_DUTY 65535

enum { CCMR_BUFFERED_PWM = 0x68, CCER_CC3E = BIT(8), CCER_CC4E = BIT(12), CR1_CEN = BIT(0), APB1_TIM4 = BIT(2) };

void pwm_init(void) {
  RCC->APB1ENR |= APB1_TIM4;
  TIM4->ARR = PERIOD_CYCLES - 1;
  TIM4->CCMR2 = CCMR_BUFFERED_PWM << 8 | CCMR_BUFFERED_PWM;
  TIM4->CCER = CCER_CC3E | CCER_CC4E;
  TIM4->CR1 = CR1_CEN;
  gpio_configure(GPIOB, 8, GPIO_FUNCTION);
  gpio_configure(GPIOB, 9, GPIO_FUNCTION);
}

void hal_pwmWrite(uint32_t channel, uint32_t duty) {
  require(channel < 2 && duty <= FULL_DUTY);
  *(channel == 0 ? &TIM4->CCR3 : &TIM4->CCR4) = duty * PERIOD_CYCLES / FULL_DUTY;
}
