// SPDX-License-Identifier: MIT
// The ADC design with an ISR register. Each family that has it defines its traits.
#pragma once

#include "../stm32/registers/adc_isr.h"
#include "adc.h"

// Masks, which are 0 where a family has no such bit.
struct adc_traits {
    uint32_t clock_enable; // on APB2
    uint32_t regulator;    // in CR: powers it
    uint32_t selected;     // in ISR: a new CHSELR has taken effect
    uint32_t rests;        // in CFGR2: over 100 us may pass between two conversions
};

extern const struct adc_traits adc_traits;
