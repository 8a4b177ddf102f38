/* ADC1, 12 bits: channels 0 to 7 on PA0 to PA7, 8 and 9 on PB0 and PB1. A reading waits about 3.5 µs. */
#include "drivers.h"

#define CHANNEL_COUNT 10
#define POWER_UP_US 3
#define SMPR2_ALL_28_CYCLES 0x1b6db6db

enum { SR_EOC = BIT(1), CR2_ADON = BIT(0), CR2_CAL = BIT(2), APB2_ADC1 = BIT(9) };

void adc_init(void) {
  RCC->APB2ENR |= APB2_ADC1;
  ADC1->SMPR2 = SMPR2_ALL_28_CYCLES;
  ADC1->CR2 = CR2_ADON;
  for (uint32_t start_us = hal_nowUs(); hal_nowUs() - start_us < POWER_UP_US;) {}
  ADC1->CR2 = CR2_ADON | CR2_CAL;
  while (ADC1->CR2 & CR2_CAL) {}
}

int32_t hal_adcRead(uint32_t channel) {
  require(channel < CHANNEL_COUNT);
  gpio_configure(channel < 8 ? GPIOA : GPIOB, channel % 8, GPIO_ANALOG);
  ADC1->SQR3 = channel;
  /* Setting ADON while it is set starts a conversion. */
  ADC1->CR2 = CR2_ADON;
  while (!(ADC1->SR & SR_EOC)) {}
  return ADC1->DR & 0xfff;
}
