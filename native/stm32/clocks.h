// SPDX-License-Identifier: MIT
// Clock gates and clock rates of peripherals.
#pragma once

#include "part.h"

void ws_clock_enable(uint32_t clock_register, uint32_t mask);

// Clocks block `index` of the row, and returns its address.
uint32_t ws_block_enable(const struct ws_block_row *row, unsigned index);

// Clocks the peripheral, resets its registers, and returns their address.
void *ws_peripheral_enable(enum ws_peripheral_id peripheral);
void ws_peripheral_disable(enum ws_peripheral_id peripheral);

uint32_t ws_peripheral_clock_hz(enum ws_peripheral_id peripheral);

static inline bool ws_is_timer(enum ws_peripheral_id peripheral) {
    return peripheral >= WS_TIM1 && peripheral <= WS_TIM17;
}
