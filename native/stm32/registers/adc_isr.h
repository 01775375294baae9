// SPDX-License-Identifier: MIT
// The ADC of the F0 and the G0. The F0 has no CCRDY, ADVREGEN or LFTRIG.
#pragma once

#include <stdint.h>

struct adc_registers {
    volatile uint32_t ISR, IER, CR, CFGR1, CFGR2, SMPR, reserved0[4], CHSELR, reserved1[5], DR;
};

#define ADC1_BASE 0x40012400u
#define ADC_ISR_ADRDY (1u << 0)
#define ADC_ISR_EOC (1u << 2)
#define ADC_ISR_CCRDY (1u << 13)
#define ADC_CR_ADEN (1u << 0)
#define ADC_CR_ADSTART (1u << 2)
#define ADC_CR_ADVREGEN (1u << 28)
#define ADC_CR_ADCAL (1u << 31)
#define ADC_CFGR2_LFTRIG (1u << 29)
#define ADC_CFGR2_CKMODE_Pos 30
#define ADC_SMPR_SMP1_Pos 0
