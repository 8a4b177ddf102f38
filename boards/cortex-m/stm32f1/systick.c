/* The microsecond counter and the one-shot timers, from SysTick. */
#include "drivers.h"

#define TICK_US 1000
#define TICK_CYCLES (TICK_US * CYCLES_PER_US)
#define TIMER_COUNT 8
#define CSR_RUN_WITH_INTERRUPT 7
#define ICSR_PENDSTSET BIT(26)

static volatile uint32_t last_tick_us;
static struct {
  uint32_t running;
  uint32_t deadline_us[TIMER_COUNT];
} timers;

void systick_init(void) {
  SYSTICK->RVR = TICK_CYCLES - 1;
  SYSTICK->CVR = 0;
  SYSTICK->CSR = CSR_RUN_WITH_INTERRUPT;
}

void systick_isr(void) { last_tick_us += TICK_US; }

uint32_t hal_nowUs(void) {
  uint32_t tick_us, left;
  /* The counter and the tick disagree from a reload until its interrupt has run. Nothing that calls this masks it. */
  do {
    tick_us = last_tick_us;
    left = SYSTICK->CVR;
  } while ((SCB->ICSR & ICSR_PENDSTSET) || tick_us != last_tick_us);
  return tick_us + (TICK_CYCLES - 1 - left) / CYCLES_PER_US;
}

void hal_timerStart(uint32_t timer, uint32_t atUs) {
  require(timer < TIMER_COUNT);
  timers.deadline_us[timer] = atUs;
  timers.running |= BIT(timer);
}

void hal_timerStop(uint32_t timer) {
  require(timer < TIMER_COUNT);
  timers.running &= ~BIT(timer);
}

static int earliest_by(uint32_t limit_us) {
  int earliest = -1;
  for (uint32_t rest = timers.running; rest; rest &= rest - 1) {
    int timer = __builtin_ctz(rest);
    if ((int32_t)(limit_us - timers.deadline_us[timer]) < 0) continue;
    earliest = timer;
    limit_us = timers.deadline_us[timer] - 1;
  }
  return earliest;
}

int timer_take_due(void) {
  int timer = earliest_by(hal_nowUs());
  if (timer >= 0) hal_timerStop(timer);
  return timer;
}

bool timer_is_due_before_tick(void) { return earliest_by(last_tick_us + TICK_US - 1) >= 0; }
