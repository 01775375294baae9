// SPDX-License-Identifier: MIT
// Clocks, flash and external interrupts of F1: RM0008 sections 3, 7 and 10.
#pragma once

#include <stdint.h>

struct rcc_registers {
    volatile uint32_t CR, CFGR, CIR, APB2RSTR, APB1RSTR, AHBENR, APB2ENR, APB1ENR, BDCR, CSR;
};

struct flash_registers {
    volatile uint32_t ACR;
};

struct exti_registers {
    volatile uint32_t IMR, EMR, RTSR, FTSR, SWIER, PR;
};

#define RCC_BASE 0x40021000u
#define FLASH_BASE 0x40022000u
#define EXTI_BASE 0x40010400u
#define RCC_CR_HSION (1u << 0)
#define RCC_CR_HSIRDY (1u << 1)
#define RCC_CR_HSEON (1u << 16)
#define RCC_CR_HSERDY (1u << 17)
#define RCC_CR_HSEBYP (1u << 18)
#define RCC_CR_CSSON (1u << 19)
#define RCC_CR_PLLON (1u << 24)
#define RCC_CR_PLLRDY (1u << 25)
#define RCC_CFGR_SW_Pos 0
#define RCC_CFGR_SWS_Pos 2
#define RCC_CFGR_PPRE1_Pos 8
#define RCC_CFGR_PLLSRC (1u << 16)
#define RCC_CFGR_PLLMUL_Pos 18
#define RCC_APB1RSTR_USBRST (1u << 23)
#define RCC_APB1ENR_USBEN (1u << 23)
#define RCC_CSR_RMVF (1u << 24)
#define RCC_CSR_PINRSTF (1u << 26)
#define RCC_CSR_PORRSTF (1u << 27)
#define RCC_CSR_SFTRSTF (1u << 28)
#define RCC_CSR_IWDGRSTF (1u << 29)
#define FLASH_ACR_LATENCY_Pos 0
#define FLASH_ACR_PRFTBE (1u << 4)
