/*
 * Runs boards/cortex-m/stm32f1/capture.c against a model of TIM2's registers, written from RM0008. The test joins the
 * two, with empty headers. Time passes at each access, so that events fall between any two of the driver's steps.
 *
 * Usage: model BUSY_TICKS. Edge times come on stdin, the first rising, and each handler call is a line on stdout.
 * Another handler runs again and again, for up to BUSY_TICKS.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define BIT(n) (1u << (n))
#define CPU_HZ 72000000
#define HANDLER_PRIORITY 0x80
enum { IRQ_TIM2, CAPTURE_RISE = BIT(1), CAPTURE_FALL = BIT(2), CAPTURE_MATCH = BIT(3), CHANNEL_4 = BIT(4) };
/* SR holds this too, so that a write shows by its absence. */
#define UNWRITTEN BIT(31)

static struct Timer {
  uint32_t CR1, DIER, SR, EGR, CCMR1, CCER, CNT, PSC, CCR3, CCR4, captured[2];
} timer = {.SR = UNWRITTEN};
static struct {
  uint32_t APB1ENR, IDR;
} other;
static uint8_t NVIC_IPR[1];
static uint32_t flags, basepri, tick, input, next_edge;
static bool has_edge;

static void pass(uint32_t ticks) {
  if (!(timer.SR & UNWRITTEN)) flags &= timer.SR;
  flags |= timer.EGR & CHANNEL_4;
  timer.EGR = 0;
  while (ticks-- > 0 && timer.CR1) {
    timer.CNT = ++tick & 0xffff;
    if (timer.CNT == (timer.CCR3 & 0xffff)) flags |= CAPTURE_MATCH;
    if (timer.CNT == (timer.CCR4 & 0xffff)) flags |= CHANNEL_4;
    if (has_edge && tick == next_edge) {
      input ^= 1;
      timer.captured[input] = timer.CNT;
      flags |= input ? CAPTURE_RISE : CAPTURE_FALL;
      has_edge = scanf("%u", &next_edge) == 1;
    }
  }
  timer.SR = flags | UNWRITTEN;
}

static struct Timer *access_timer(void) {
  pass(rand() % 3);
  return &timer;
}

static int read_capture(int level) {
  flags &= ~(level ? CAPTURE_RISE : CAPTURE_FALL);
  return level;
}

static void hal_compareAt(uint32_t ticks) {
  access_timer()->CCR3 = ticks;
  access_timer()->SR = CAPTURE_RISE | CAPTURE_FALL;
}

/* As the sampler: a first sample after each edge, then one each half-bit, and few on a silent line. */
static uint32_t samples;

static void handle(const char *name, uint32_t ticks, uint32_t level, uint32_t next_ticks) {
  printf("%s %u %u%s\n", name, ticks & 0xffff, level, basepri ? " inside another handler" : "");
  hal_compareAt(ticks + next_ticks);
  pass(8);
}

static void module_onCapture(uint32_t ticks, uint32_t level) {
  samples = 0;
  handle("onCapture", ticks, level, 64);
}

static void module_onCompare(uint32_t ticks, uint32_t level) {
  handle("onCompare", ticks, level, ++samples < 4 ? 128 : 0xc000);
}

#define TIM2 access_timer()
#define CCR1 captured[read_capture(1)]
#define CCR2 captured[read_capture(0)]
#define RCC (&other)
#define GPIOA (&other)
#define irq_enable(irq)
#define irq_disable(irq)
#include "capture.c"

static void run_for(uint32_t ticks) {
  for (uint32_t end = tick + ticks; tick < end;) {
    pass(1);
    while (flags & timer.DIER && (!basepri || NVIC_IPR[IRQ_TIM2] < basepri)) {
      capture_isr();
      pass(3);
    }
  }
}

int main(int argc, char **argv) {
  const uint32_t busy_ticks = argc > 1 ? atoi(argv[1]) : 0;
  has_edge = scanf("%u", &next_edge) == 1;
  hal_captureStart(32);
  hal_compareAt(0xc000);
  while (has_edge) {
    basepri = HANDLER_PRIORITY;
    run_for(rand() % (1 + (rand() % 4 ? busy_ticks / 100 : busy_ticks)));
    basepri = 0;
    run_for(busy_ticks ? 150 + rand() % 1000 : 1);
  }
  run_for(1000);
}
