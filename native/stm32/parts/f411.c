// SPDX-License-Identifier: MIT
// STM32F411: what it has beyond families/f4.c.
#include "../part.h"

// clang-format off
static const struct ws_pin_function pin_functions[] = {
    {WS_PIN('A', 1), WS_SPI4, WS_TX, 5},
    {WS_PIN('A', 10), WS_SPI5, WS_TX, 6},
    {WS_PIN('B', 8), WS_SPI5, WS_TX, 6},
};
// clang-format on

// Only DMA2 reaches GPIO, and it serves no other timer.
static const uint8_t parallel_timers[] = {WS_TIM1};

const struct ws_part ws_part = {
    .pin_functions = pin_functions,
    .pin_function_count = WS_COUNT(pin_functions),
    .parallel_timers = parallel_timers,
    .parallel_timer_count = WS_COUNT(parallel_timers),
};
