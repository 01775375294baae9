// SPDX-License-Identifier: MIT
// What the engines ask of CircuitPython: clocks, claims and interrupts.
#include "../stm32/platform.h"

#include "../core/strip.h"
#include "../stm32/clocks.h"
#include "../stm32/registers/cortex.h"
#include "guards.h"
#include "peripherals/timers.h"
#include "shared-bindings/microcontroller/Pin.h"

uint32_t ws_platform_clock_hz(enum ws_bus bus) {
    switch (bus) {
    case WS_APB1:
        return HAL_RCC_GetPCLK1Freq();
    case WS_APB2:
        return HAL_RCC_GetPCLK2Freq();
    default:
        return HAL_RCC_GetHCLKFreq();
    }
}

// Not SysTick, which CircuitPython stops and reloads for its own short delays.
const volatile uint32_t *ws_platform_cycle_counter(void) {
    CoreDebug->DEMCR |= CoreDebug_DEMCR_TRCENA_Msk;
    DWT->CTRL |= DWT_CTRL_CYCCNTENA_Msk;
    return &DWT->CYCCNT;
}

const char *ws_platform_pin_holder(ws_pin pin) {
    return pin_number_is_free(pin / 16, pin % 16) ? NULL : "another object, or by the board itself";
}

static TIM_TypeDef *timer_of(enum ws_peripheral_id peripheral) {
    return (TIM_TypeDef *)ws_family.peripherals[peripheral].base;
}

const char *ws_platform_peripheral_holder(enum ws_peripheral_id id) {
    if (ws_is_timer(id)) {
        return stm_peripherals_timer_is_reserved(timer_of(id)) ? "pwmio, pulseio or audio" : NULL;
    }
    // busio keeps its reservations to itself, but clocks an SPI for exactly as long as it has it.
    const struct ws_peripheral *spi = &ws_family.peripherals[id];
    bool clocked = WS_REGISTER(ws_family.clock_enable[spi->bus]) >> spi->clock_bit & 1;
    return clocked ? "busio.SPI or the board's flash chip" : NULL;
}

// audioio takes its two streams whenever it plays, without asking. CircuitPython uses no other DMA
// on the F4, but another C module might.
const char *ws_platform_dma_holder(unsigned line) {
    if (CIRCUITPY_AUDIOIO && (line == WS_DMA_STREAM(1, 5) || line == WS_DMA_STREAM(1, 6))) {
        return "audioio";
    }
    const DMA_Stream_TypeDef *first = line < 8 ? DMA1_Stream0 : DMA2_Stream0;
    bool clocked = RCC->AHB1ENR & (line < 8 ? RCC_AHB1ENR_DMA1EN : RCC_AHB1ENR_DMA2EN);
    return clocked && (first[line % 8].CR & DMA_SxCR_EN) ? "another C module" : NULL;
}

void ws_platform_claim(const struct ws_claim *claim) {
    ws_guard(claim);
    for (uint8_t number = 0; number < 16; number++) {
        if (claim->pins >> number & 1) {
            claim_pin(claim->port, number);
        }
    }
    if (ws_is_timer(claim->peripheral)) {
        stm_peripherals_timer_reserve(timer_of(claim->peripheral));
    }
}

void ws_platform_release(const struct ws_claim *claim) {
    for (uint8_t number = 0; number < 16; number++) {
        if (claim->pins >> number & 1) {
            reset_pin_number(claim->port, number); // the guard keeps its level
        }
    }
    if (ws_is_timer(claim->peripheral)) {
        stm_peripherals_timer_free(timer_of(claim->peripheral));
    }
    ws_unguard_peripheral(claim->peripheral);
}

static void dma_interrupt(void) {
    ws_strips_service();
}

#define SERVES_STRIPS(stream) void stream##_IRQHandler(void) __attribute__((alias("dma_interrupt")))

SERVES_STRIPS(DMA1_Stream0);
SERVES_STRIPS(DMA1_Stream1);
SERVES_STRIPS(DMA1_Stream2);
SERVES_STRIPS(DMA1_Stream3);
SERVES_STRIPS(DMA1_Stream4);
#if !CIRCUITPY_AUDIOIO // which defines these two
SERVES_STRIPS(DMA1_Stream5);
SERVES_STRIPS(DMA1_Stream6);
#endif
SERVES_STRIPS(DMA1_Stream7);
SERVES_STRIPS(DMA2_Stream0);
SERVES_STRIPS(DMA2_Stream1);
SERVES_STRIPS(DMA2_Stream2);
SERVES_STRIPS(DMA2_Stream3);
SERVES_STRIPS(DMA2_Stream4);
SERVES_STRIPS(DMA2_Stream5);
SERVES_STRIPS(DMA2_Stream6);
SERVES_STRIPS(DMA2_Stream7);
