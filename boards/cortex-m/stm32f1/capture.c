/*
 * The capture timer: TIM2, with its input on PA0. An F1 channel captures one kind of edge only, so channel 1 takes the
 * rising edges and channel 2 the falling ones of the same pin. Channel 3 compares. The handlers run in the interrupt.
 */
#include "drivers.h"

#define CYCLES_PER_TICK (CPU_HZ / 8000000)
#define FIRST_FILTER_CODE 4

enum { CR1_CEN = BIT(0), CR1_FILTER_CLOCK_BY_4 = 2 << 8, EGR_UG = BIT(0), APB1_TIM2 = BIT(0) };
enum { CCMR1_BOTH_FROM_TI1 = 0x0201, CCER_CC1_RISING = BIT(0), CCER_CC2_FALLING = BIT(4) | BIT(5) };

/* How long each value of IC1F makes a level last. */
static const uint16_t filter_cycles[] = {48, 64, 96, 128, 192, 256, 320, 384, 512, 640, 768, 1024};
static uint32_t level;

/* The longest filter that is no longer than was asked for. */
static uint32_t filter_code(uint32_t ticks) {
  uint32_t code = 0;
  for (unsigned i = 0; i < sizeof filter_cycles / sizeof *filter_cycles; i++) {
    if (filter_cycles[i] <= ticks * CYCLES_PER_TICK) code = FIRST_FILTER_CODE + i;
  }
  return code;
}

void hal_captureStart(uint32_t filterTicks) {
  RCC->APB1ENR |= APB1_TIM2;
  TIM2->PSC = CYCLES_PER_TICK - 1;
  TIM2->CCER = 0;
  TIM2->CCMR1 = CCMR1_BOTH_FROM_TI1 | filter_code(filterTicks) << 4;
  TIM2->CCER = CCER_CC1_RISING | CCER_CC2_FALLING;
  TIM2->CCR3 = 0;
  TIM2->EGR = EGR_UG;
  TIM2->CR1 = CR1_CEN | CR1_FILTER_CLOCK_BY_4;
  TIM2->SR = 0;
  TIM2->DIER = CAPTURE_RISE | CAPTURE_FALL | CAPTURE_MATCH;
  level = GPIOA->IDR & 1;
  NVIC_IPR[IRQ_TIM2] = HANDLER_PRIORITY;
  irq_enable(IRQ_TIM2);
}

static inline __attribute__((always_inline)) void take_match(void) {
  TIM2->SR = CAPTURE_RISE | CAPTURE_FALL;
  module_onCompare(TIM2->CCR3, level);
}

/* Takes the oldest edge, and before it a match that is no younger. Whatever is left raises the interrupt again. */
void capture_isr(void) {
  uint32_t pending = TIM2->SR;
  uint32_t edges = pending & (CAPTURE_RISE | CAPTURE_FALL);
  if (!edges) {
    if (pending & CAPTURE_MATCH) take_match();
    return;
  }
  /* Edges alternate, so of two the older is the one that leaves the present level. */
  uint32_t next = edges == (CAPTURE_RISE | CAPTURE_FALL) ? level ^ 1 : edges == CAPTURE_RISE;
  uint32_t ticks = next ? TIM2->CCR1 : TIM2->CCR2;
  if ((pending & CAPTURE_MATCH) && (int16_t)(ticks - TIM2->CCR3) >= 0) take_match();
  level = next;
  module_onCapture(ticks, next);
}
