// SPDX-License-Identifier: MIT
// Clocks, power, flash and external interrupts of F4: RM0090 sections 3, 5, 7, 9 and 12.
#pragma once

#include <stdint.h>

struct rcc_registers {
    volatile uint32_t CR, PLLCFGR, CFGR, CIR, AHB1RSTR, AHB2RSTR, reserved0[2], APB1RSTR, APB2RSTR,
        reserved1[3], AHB2ENR, reserved2[2], APB1ENR, APB2ENR, reserved3[11], CSR;
};

struct flash_registers {
    volatile uint32_t ACR;
};

struct pwr_registers {
    volatile uint32_t CR;
};

struct syscfg_registers {
    volatile uint32_t MEMRMP, reserved, EXTICR[4];
};

struct exti_registers {
    volatile uint32_t IMR, EMR, RTSR, FTSR, SWIER, PR;
};

#define RCC_BASE 0x40023800u
#define FLASH_BASE 0x40023C00u
#define PWR_BASE 0x40007000u
#define SYSCFG_BASE 0x40013800u
#define EXTI_BASE 0x40013C00u
#define RCC_CR_HSION (1u << 0)
#define RCC_CR_HSIRDY (1u << 1)
#define RCC_CR_HSEON (1u << 16)
#define RCC_CR_HSERDY (1u << 17)
#define RCC_CR_HSEBYP (1u << 18)
#define RCC_CR_CSSON (1u << 19)
#define RCC_CR_PLLON (1u << 24)
#define RCC_CR_PLLRDY (1u << 25)
#define RCC_PLLCFGR_PLLM_Pos 0
#define RCC_PLLCFGR_PLLN_Pos 6
#define RCC_PLLCFGR_PLLP_Pos 16
#define RCC_PLLCFGR_PLLSRC (1u << 22)
#define RCC_PLLCFGR_PLLQ_Pos 24
#define RCC_CFGR_SW_Pos 0
#define RCC_CFGR_SWS_Pos 2
#define RCC_CFGR_PPRE1_Pos 10
#define RCC_CFGR_PPRE2_Pos 13
#define RCC_CFGR_RTCPRE_Pos 16
#define RCC_AHB2RSTR_OTGFSRST (1u << 7)
#define RCC_APB1RSTR_PWRRST (1u << 28)
#define RCC_AHB2ENR_OTGFSEN (1u << 7)
#define RCC_APB1ENR_PWREN (1u << 28)
#define RCC_APB2ENR_SYSCFGEN (1u << 14)
#define RCC_APB2ENR_TIM11EN (1u << 18)
#define RCC_CSR_RMVF (1u << 24)
#define RCC_CSR_BORRSTF (1u << 25)
#define RCC_CSR_PINRSTF (1u << 26)
#define RCC_CSR_SFTRSTF (1u << 28)
#define RCC_CSR_IWDGRSTF (1u << 29)
#define PWR_CR_VOS_Pos 14
#define FLASH_ACR_LATENCY_Pos 0
#define FLASH_ACR_ICEN (1u << 9)
#define FLASH_ACR_DCEN (1u << 10)
