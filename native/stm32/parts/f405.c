// SPDX-License-Identifier: MIT
// STM32F405 and F407: what they have beyond families/f4.c.
#include "../part.h"

// clang-format off
static const struct ws_pin_function pin_functions[] = {
    {WS_PIN('A', 5), WS_TIM8, WS_CH1N, 3},
    {WS_PIN('A', 7), WS_TIM8, WS_CH1N, 3},
    {WS_PIN('B', 0), WS_TIM8, WS_CH2N, 3},
    {WS_PIN('B', 1), WS_TIM8, WS_CH3N, 3},
    {WS_PIN('B', 14), WS_TIM8, WS_CH2N, 3},
    {WS_PIN('B', 15), WS_TIM8, WS_CH3N, 3},
    {WS_PIN('C', 6), WS_TIM8, WS_CH1, 3},
    {WS_PIN('C', 7), WS_TIM8, WS_CH2, 3},
    {WS_PIN('C', 8), WS_TIM8, WS_CH3, 3},
    {WS_PIN('C', 9), WS_TIM8, WS_CH4, 3},
};
// clang-format on

// Only DMA2 reaches GPIO, and it serves no other timers.
static const uint8_t parallel_timers[] = {WS_TIM1, WS_TIM8};

const struct ws_part ws_part = {
    .pin_functions = pin_functions,
    .pin_function_count = WS_COUNT(pin_functions),
    .parallel_timers = parallel_timers,
    .parallel_timer_count = WS_COUNT(parallel_timers),
};
