/* USART1 on PA9 (TX) and PA10 (RX). An interrupt receives into a ring; the event loop feeds the transmitter. */
#include "drivers.h"

#define RING_BYTES 128

enum { SR_RXNE = BIT(5), SR_TC = BIT(6), SR_TXE = BIT(7) };
enum { CR1_RE = BIT(2), CR1_TE = BIT(3), CR1_RXNEIE = BIT(5), CR1_PS = BIT(9), CR1_PCE = BIT(10) };
enum { CR1_M = BIT(12), CR1_UE = BIT(13), CR2_TWO_STOP_BITS = BIT(13), APB2_USART1 = BIT(14) };

static volatile uint8_t ring[RING_BYTES];
static volatile uint32_t received, taken;
static const uint8_t *volatile next, *volatile end;

void usart_init(void) {
  RCC->APB2ENR |= APB2_USART1;
  gpio_configure(GPIOA, 9, GPIO_FUNCTION);
  gpio_configure(GPIOA, 10, GPIO_PULLED);
  GPIOA->BSRR = BIT(10);
  hal_uartSetBaud(BOARD_BAUD);
  USART1->CR2 = BOARD_STOP_BITS == 2 ? CR2_TWO_STOP_BITS : 0;
  /* The parity bit counts towards the word length. */
  uint32_t parity = BOARD_PARITY == 'N' ? 0 : CR1_M | CR1_PCE | (BOARD_PARITY == 'O' ? CR1_PS : 0);
  USART1->CR1 = CR1_UE | CR1_TE | CR1_RE | CR1_RXNEIE | parity;
  irq_enable(IRQ_USART1);
}

void hal_uartSetBaud(uint32_t baud) {
  require(baud > 0 && !end);
  USART1->BRR = (CPU_HZ + baud / 2) / baud;
}

void hal_uartWrite(const uint8_t *data, uint32_t length) {
  require(length > 0 && !end);
  next = data;
  end = data + length;
}

void usart_isr(void) {
  /* With a full ring the byte waits in the data register. A line then overruns; QEMU holds its input back. */
  if (received - taken == RING_BYTES) irq_disable(IRQ_USART1);
  else if (USART1->SR & SR_RXNE) ring[received++ % RING_BYTES] = USART1->DR;
}

int usart_take_byte(void) {
  if (taken == received) return -1;
  uint8_t byte = ring[taken % RING_BYTES];
  taken++;
  irq_enable(IRQ_USART1);
  return byte;
}

bool usart_pump(void) {
  if (!end) return false;
  while (next < end && (USART1->SR & SR_TXE)) USART1->DR = *next++;
  if (next < end || !(USART1->SR & SR_TC)) return false;
  end = 0;
  return true;
}

bool usart_is_idle(void) { return !end && taken == received; }
