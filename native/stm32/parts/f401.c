// SPDX-License-Identifier: MIT
// STM32F401: it has no pin functions beyond those of families/f4.c.
#include "../part.h"

// Only DMA2 reaches GPIO, and it serves no other timer.
static const uint8_t parallel_timers[] = {WS_TIM1};

const struct ws_part ws_part = {
    .parallel_timers = parallel_timers,
    .parallel_timer_count = WS_COUNT(parallel_timers),
};
