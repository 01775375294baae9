// SPDX-License-Identifier: MIT
// STM32F1, from RM0008.
#include "../part.h"

// A timer's update comes first: only the first line of the gpio engine can use it.
// clang-format off
static const struct ws_dma_request dma_requests[] = {
    {WS_SPI1, WS_TX, WS_DMA_CHANNEL(1, 3), 0},
    {WS_SPI2, WS_TX, WS_DMA_CHANNEL(1, 5), 0},
    {WS_TIM1, WS_UP, WS_DMA_CHANNEL(1, 5), 0},
    {WS_TIM1, WS_CH1, WS_DMA_CHANNEL(1, 2), 0},
    {WS_TIM1, WS_CH2, WS_DMA_CHANNEL(1, 3), 0},
    {WS_TIM1, WS_CH3, WS_DMA_CHANNEL(1, 6), 0},
    {WS_TIM1, WS_CH4, WS_DMA_CHANNEL(1, 4), 0},
    {WS_TIM2, WS_UP, WS_DMA_CHANNEL(1, 2), 0},
    {WS_TIM2, WS_CH1, WS_DMA_CHANNEL(1, 5), 0},
    {WS_TIM2, WS_CH2, WS_DMA_CHANNEL(1, 7), 0},
    {WS_TIM2, WS_CH3, WS_DMA_CHANNEL(1, 1), 0},
    {WS_TIM2, WS_CH4, WS_DMA_CHANNEL(1, 7), 0},
    {WS_TIM3, WS_UP, WS_DMA_CHANNEL(1, 3), 0},
    {WS_TIM3, WS_CH1, WS_DMA_CHANNEL(1, 6), 0},
    {WS_TIM3, WS_CH3, WS_DMA_CHANNEL(1, 2), 0},
    {WS_TIM3, WS_CH4, WS_DMA_CHANNEL(1, 3), 0},
    {WS_TIM4, WS_UP, WS_DMA_CHANNEL(1, 7), 0},
    {WS_TIM4, WS_CH1, WS_DMA_CHANNEL(1, 1), 0},
    {WS_TIM4, WS_CH2, WS_DMA_CHANNEL(1, 4), 0},
    {WS_TIM4, WS_CH3, WS_DMA_CHANNEL(1, 5), 0},
};
// clang-format on

const struct ws_family ws_family = {
    .clock_enable = {0x4002101C, 0x40021018},
    .reset = {0x40021010, 0x4002100C},
    .gpio = {.base = 0x40010800, .clock_register = 0x40021018, .clock_bit = 2},
    .dma = {.base = 0x40020000, .clock_register = 0x40021014, .clock_bit = 0},
    .dma_irqs = {11, 12, 13, 14, 15, 16, 17},
    .peripherals =
        {
            [WS_SPI1] = {"SPI1", 0x40013000, WS_APB2, 12, 0},
            [WS_SPI2] = {"SPI2", 0x40003800, WS_APB1, 14, 0},
            [WS_TIM1] = {"TIM1", 0x40012C00, WS_APB2, 11, WS_MAIN_OUTPUT_SWITCH},
            [WS_TIM2] = {"TIM2", 0x40000000, WS_APB1, 0, 0},
            [WS_TIM3] = {"TIM3", 0x40000400, WS_APB1, 1, 0},
            [WS_TIM4] = {"TIM4", 0x40000800, WS_APB1, 2, 0},
            [WS_USART1] = {"USART1", 0x40013800, WS_APB2, 14, 0},
        },
    .dma_requests = dma_requests,
    .dma_request_count = WS_COUNT(dma_requests),
};
