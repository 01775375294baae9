// SPDX-License-Identifier: MIT
// What the two timer engines share: a timer that counts one LED bit and raises DMA requests.
#pragma once

#include "../output.h"
#include "../registers/timer.h"

static inline void ws_timer_start(struct ws_output *output) {
    struct tim_registers *timer = output->registers;
    uint32_t requests = 0;
    for (unsigned i = 0; i < output->wiring.dma_count; i++) {
        requests |= TIM_DIER_UDE << output->wiring.dma_signals[i];
    }
    timer->CNT = output->ticks.period - 1u; // past every compare: the first event begins a bit
    timer->DIER = requests;
    timer->CR1 = TIM_CR1_CEN;
}

// Clearing the enable bits also withdraws any request that DMA has not yet served.
static inline void ws_timer_stop(struct ws_output *output) {
    struct tim_registers *timer = output->registers;
    timer->CR1 = 0;
    timer->DIER = 0;
}
