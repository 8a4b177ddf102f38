/*
 * The capture timer: TIM2, with its input on PA0. An F1 channel captures one kind of edge only, so channel 1 takes the
 * rising edges and channel 2 the falling ones of the same pin. Channel 3 compares. The handlers run in the interrupt.
 *
 * They may not interrupt another handler, and a channel holds only one edge. So this interrupt is never masked: while
 * another handler runs it queues the edges, and afterwards it delivers them, with the matches that fell between them.
 */
#include "drivers.h"

#define CYCLES_PER_TICK (CPU_HZ / 8000000)
#define FIRST_FILTER_CODE 4
#define CAPTURE_PRIORITY (HANDLER_PRIORITY / 2)
/* 2 ms of the busiest PROFIBUS line. Edges beyond these are dropped. */
#define QUEUE_EDGES 128
/* How often channel 4 looks whether the other handler has ended. */
#define RETRY_TICKS 128

enum { CR1_CEN = BIT(0), CR1_FILTER_CLOCK_BY_4 = 2 << 8, EGR_UG = BIT(0), APB1_TIM2 = BIT(0) };
enum { CCMR1_BOTH_FROM_TI1 = 0x0201, CCER_CC1_RISING = BIT(0), CCER_CC2_FALLING = BIT(4) | BIT(5) };
/* Channel 4, as a bit of SR, DIER and EGR. */
enum { RETRY = BIT(4), EDGES = CAPTURE_RISE | CAPTURE_FALL };

/* How long each value of IC1F makes a level last. */
static const uint16_t filter_cycles[] = {48, 64, 96, 128, 192, 256, 320, 384, 512, 640, 768, 1024};

static struct {
  /* As the module has last been told. */
  uint32_t level;
  /* The rest counts only while this is true. */
  uint32_t is_behind;
  uint32_t queued, delivered;
  /* The counter at the last event delivered. */
  uint16_t ticks;
  struct {
    uint16_t ticks, level;
  } queue[QUEUE_EDGES];
} capture;

/* The longest filter that is no longer than was asked for. */
static uint32_t filter_code(uint32_t ticks) {
  uint32_t code = 0;
  for (unsigned i = 0; i < sizeof filter_cycles / sizeof *filter_cycles; i++) {
    if (filter_cycles[i] <= ticks * CYCLES_PER_TICK) code = FIRST_FILTER_CODE + i;
  }
  return code;
}

void hal_captureStart(uint32_t filterTicks) {
  irq_disable(IRQ_TIM2);
  RCC->APB1ENR |= APB1_TIM2;
  TIM2->PSC = CYCLES_PER_TICK - 1;
  TIM2->CCER = 0;
  TIM2->CCMR1 = CCMR1_BOTH_FROM_TI1 | filter_code(filterTicks) << 4;
  TIM2->CCER = CCER_CC1_RISING | CCER_CC2_FALLING;
  TIM2->CCR3 = 0;
  TIM2->EGR = EGR_UG;
  TIM2->CR1 = CR1_CEN | CR1_FILTER_CLOCK_BY_4;
  TIM2->SR = 0;
  TIM2->DIER = EDGES | CAPTURE_MATCH;
  capture.level = GPIOA->IDR & 1;
  capture.is_behind = capture.queued = capture.delivered = 0;
  NVIC_IPR[IRQ_TIM2] = CAPTURE_PRIORITY;
  __asm__ volatile("" ::: "memory");
  irq_enable(IRQ_TIM2);
}

/* main.c raises BASEPRI around each handler that it runs. */
static inline uint32_t is_in_other_handler(void) {
  uint32_t mask;
  __asm__ volatile("mrs %0, basepri" : "=r"(mask));
  return mask;
}

/* The level after the oldest edge that is flagged. Edges alternate, so of two it is the one that leaves `level`. */
static inline uint32_t level_after(uint32_t edges, uint32_t level) {
  return edges == EDGES ? level ^ 1 : edges == CAPTURE_RISE;
}

static void queue_edge(uint32_t edges) {
  uint32_t waiting = capture.queued - capture.delivered;
  uint32_t next = level_after(edges, waiting ? capture.queue[(capture.queued - 1) % QUEUE_EDGES].level : capture.level);
  uint32_t ticks = next ? TIM2->CCR1 : TIM2->CCR2;
  if (waiting == QUEUE_EDGES) return;
  capture.queue[capture.queued % QUEUE_EDGES].ticks = ticks;
  capture.queue[capture.queued++ % QUEUE_EDGES].level = next;
}

/* Delivers the oldest event up to `now`. False if there is none. */
static bool deliver(uint16_t now) {
  bool has_edge = capture.queued != capture.delivered;
  uint16_t until = has_edge ? capture.queue[capture.delivered % QUEUE_EDGES].ticks : now;
  uint16_t match = TIM2->CCR3;
  if ((uint16_t)(match - capture.ticks - 1) < (uint16_t)(until - capture.ticks)) {
    capture.ticks = match;
    module_onCompare(match, capture.level);
  } else if (has_edge) {
    capture.ticks = until;
    capture.level = capture.queue[capture.delivered++ % QUEUE_EDGES].level;
    module_onCapture(until, capture.level);
  } else {
    return false;
  }
  return true;
}

/* One edge in and one event out, so that the channels are never left for long. Matches are found by their time. */
static __attribute__((noinline)) void catch_up(uint32_t pending) {
  if (!capture.is_behind && !(pending & (EDGES | CAPTURE_MATCH))) return;
  /* In this order, every edge up to `now` is seen, and every match after it raises its flag. */
  TIM2->SR = EDGES;
  uint16_t now = TIM2->CNT;
  uint32_t edges = TIM2->SR & EDGES;
  if (edges) queue_edge(edges);
  if (!capture.is_behind) {
    uint16_t edge = capture.queue[capture.delivered % QUEUE_EDGES].ticks, match = TIM2->CCR3;
    bool is_edge_first = edges && (!(pending & CAPTURE_MATCH) || (int16_t)(edge - match) < 0);
    capture.ticks = (is_edge_first ? edge : match) - 1;
    capture.is_behind = true;
    TIM2->DIER = EDGES | RETRY;
  }
  if (is_in_other_handler()) {
    TIM2->CCR4 = (uint16_t)(now + RETRY_TICKS);
  } else if (deliver(now)) {
    TIM2->EGR = RETRY;
  } else {
    capture.is_behind = false;
    TIM2->DIER = EDGES | CAPTURE_MATCH;
  }
}

static inline __attribute__((always_inline)) void take_match(void) {
  TIM2->SR = EDGES;
  module_onCompare(TIM2->CCR3, capture.level);
}

/* Takes the oldest edge, and before it a match that is no younger. Whatever is left raises the interrupt again. */
void capture_isr(void) {
  uint32_t pending = TIM2->SR;
  if (capture.is_behind | is_in_other_handler()) {
    catch_up(pending);
    return;
  }
  uint32_t edges = pending & EDGES;
  if (!edges) {
    if (pending & CAPTURE_MATCH) take_match();
    return;
  }
  uint32_t next = level_after(edges, capture.level);
  uint32_t ticks = next ? TIM2->CCR1 : TIM2->CCR2;
  if ((pending & CAPTURE_MATCH) && (int16_t)(ticks - TIM2->CCR3) >= 0) take_match();
  capture.level = next;
  module_onCapture(ticks, next);
}
