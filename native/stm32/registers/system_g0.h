// SPDX-License-Identifier: MIT
// Clocks, flash, SYSCFG and external interrupts of G0: RM0444 sections 3, 5, 8 and 13.
#pragma once

#include <stdint.h>

struct rcc_registers {
    volatile uint32_t CR, ICSCR, CFGR, PLLCFGR, reserved0[2], CIER, reserved1[2], IOPRSTR, AHBRSTR,
        APBRSTR1, APBRSTR2, reserved2[8], CCIPR, reserved3[2], CSR;
};

struct flash_registers {
    volatile uint32_t ACR;
};

struct syscfg_registers {
    volatile uint32_t CFGR1;
};

struct exti_registers {
    volatile uint32_t RTSR1, FTSR1, SWIER1, RPR1, reserved0[20], EXTICR[4], reserved1[4], IMR1;
};

#define RCC_BASE 0x40021000u
#define FLASH_BASE 0x40022000u
#define EXTI_BASE 0x40021800u
#define SYSCFG_BASE 0x40010000u
#define RCC_CR_HSION (1u << 8)
#define RCC_CR_HSIRDY (1u << 10)
#define RCC_CR_PLLON (1u << 24)
#define RCC_CR_PLLRDY (1u << 25)
#define RCC_CFGR_SW_Pos 0
#define RCC_CFGR_SWS_Pos 3
#define RCC_PLLCFGR_PLLSRC_Pos 0
#define RCC_PLLCFGR_PLLN_Pos 8
#define RCC_PLLCFGR_PLLREN (1u << 28)
#define RCC_PLLCFGR_PLLR_Pos 29
#define RCC_AHBRSTR_DMA1RST (1u << 0)
#define RCC_AHBRSTR_DMA2RST (1u << 1)
#define RCC_APBENR2_SYSCFGEN (1u << 0)
#define RCC_APBENR2_ADCEN (1u << 20)
#define RCC_CSR_RMVF (1u << 23)
#define RCC_CSR_PINRSTF (1u << 26)
#define RCC_CSR_PWRRSTF (1u << 27)
#define RCC_CSR_SFTRSTF (1u << 28)
#define RCC_CSR_IWDGRSTF (1u << 29)
#define FLASH_ACR_LATENCY_Pos 0
#define SYSCFG_CFGR1_UCPD1_STROBE (1u << 9)
#define SYSCFG_CFGR1_UCPD2_STROBE (1u << 10)
