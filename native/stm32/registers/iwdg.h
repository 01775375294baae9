// SPDX-License-Identifier: MIT
// The independent watchdog: RM0008 section 19, alike on every family.
#pragma once

#include <stdint.h>

struct iwdg_registers {
    volatile uint32_t KR, PR, RLR, SR;
};

#define IWDG_BASE 0x40003000u
