// SPDX-License-Identifier: MIT
// GPIO and pin remapping on F1: RM0008 section 9.
#pragma once

#include <stdint.h>

struct gpio_registers {
    volatile uint32_t CRL, CRH, IDR, ODR, BSRR, BRR;
};

struct afio_registers {
    volatile uint32_t EVCR, MAPR, EXTICR[4];
};

#define AFIO_BASE 0x40010000u
#define RCC_APB2ENR_AFIOEN (1u << 0)
#define AFIO_MAPR_SPI1_REMAP_Pos 0
#define AFIO_MAPR_TIM1_REMAP_Pos 6
#define AFIO_MAPR_TIM2_REMAP_Pos 8
#define AFIO_MAPR_TIM3_REMAP_Pos 10
#define AFIO_MAPR_SWJ_CFG_Pos 24
