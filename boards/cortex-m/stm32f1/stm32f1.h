/* The registers that this port uses, by the names of the STM32F1 reference manual (RM0008) and of ARMv7-M. */
#pragma once

#include <stdint.h>

typedef volatile uint32_t reg;

typedef struct { reg CR, CFGR, CIR, APB2RSTR, APB1RSTR, AHBENR, APB2ENR, APB1ENR; } rcc_t;
typedef struct { reg ACR, KEYR, OPTKEYR, SR, CR, AR; } flash_t;
typedef struct { reg CR[2], IDR, ODR, BSRR; } gpio_t;
typedef struct { reg SR, DR, BRR, CR1, CR2; } usart_t;
typedef struct { reg CR1, CR2, OAR1, OAR2, DR, SR1, SR2, CCR, TRISE; } i2c_t;
typedef struct { reg SR, CR1, CR2, SMPR1, SMPR2, JOFR[4], HTR, LTR, SQR1, SQR2, SQR3, JSQR, JDR[4], DR; } adc_t;
typedef struct { reg CR1, CR2, SMCR, DIER, SR, EGR, CCMR1, CCMR2, CCER, CNT, PSC, ARR, RCR, CCR1, CCR2, CCR3, CCR4; } tim_t;
typedef struct { reg CSR, RVR, CVR; } systick_t;
typedef struct { reg CPUID, ICSR, VTOR, AIRCR; } scb_t;

#define TIM2 ((tim_t *)0x40000000)
#define TIM4 ((tim_t *)0x40000800)
#define I2C1 ((i2c_t *)0x40005400)
#define GPIOA ((gpio_t *)0x40010800)
#define GPIOB ((gpio_t *)0x40010c00)
#define GPIOC ((gpio_t *)0x40011000)
#define ADC1 ((adc_t *)0x40012400)
#ifndef USART1_ADDRESS
#define USART1_ADDRESS 0x40013800
#endif
#define USART1 ((usart_t *)USART1_ADDRESS)
#define RCC ((rcc_t *)0x40021000)
#define FLASH ((flash_t *)0x40022000)
#define SYSTICK ((systick_t *)0xe000e010)
#define NVIC_ISER ((reg *)0xe000e100)
#define NVIC_ICER ((reg *)0xe000e180)
#define NVIC_IPR ((volatile uint8_t *)0xe000e400)
#define SCB ((scb_t *)0xe000ed00)

#define FLASH_ORIGIN 0x08000000u
#define FLASH_PAGE_BYTES 1024u
#define RAM_ORIGIN 0x20000000u

#define BIT(n) (1u << (n))

enum { IRQ_TIM2 = 28, IRQ_USART1 = 37, IRQ_COUNT };

static inline void irq_enable(unsigned irq) { NVIC_ISER[irq / 32] = BIT(irq % 32); }
static inline void irq_disable(unsigned irq) { NVIC_ICER[irq / 32] = BIT(irq % 32); }

/* The four CNF and MODE bits of a pin. Outputs are at 2 MHz. */
enum { GPIO_ANALOG = 0x0, GPIO_OUTPUT = 0x2, GPIO_PULLED = 0x8, GPIO_FUNCTION = 0xa, GPIO_FUNCTION_OPEN_DRAIN = 0xe };

static inline void gpio_configure(gpio_t *port, unsigned pin, uint32_t mode) {
  unsigned shift = 4 * (pin % 8);
  port->CR[pin / 8] = (port->CR[pin / 8] & ~(0xfu << shift)) | mode << shift;
}
