// SPDX-License-Identifier: MIT
// A strip together with the hardware that drives it, and what an engine has to provide.
#pragma once

#include "../core/port.h"
#include "dma.h"
#include "platform.h"

// A route, with the DMA lines chosen for it.
struct ws_wiring {
    const struct ws_pin_function *function; // SPI, PWM and UART only
    struct ws_claim claim;
    uint8_t engine;
    uint8_t dma_count;
    uint8_t dma_signals[3];
    struct ws_dma dma[3]; // the last one reads the ring, and interrupts
};

struct ws_output {
    struct ws_strip strip; // first, so that a strip's address is its output's
    struct ws_wiring wiring;
    struct ws_ticks ticks;
    ws_pin first_pin;
    bool inverted;
    void *registers;
    struct ws_dma_job ring_job; // the engine sets where to, and the sizes
    union {
        struct {
            uint16_t all_pins; // DMA reads it from here
            volatile void *raise;
        } parallel;
        struct {
            uintptr_t first_high, second_high, low; // entries into the delay
            uint16_t reset_bits;
        } bitbang;
    };
};

struct ws_engine_driver {
    // Sets the encoding, and the symbols if it has any. False if it cannot make these ticks.
    bool (*choose_format)(const struct ws_request *request, const struct ws_wiring *wiring,
                          struct ws_format *format);
    // The pins are outputs at their idle level on entry, and stay at it.
    void (*open)(struct ws_output *output, const struct ws_request *request);
    void (*prepare)(struct ws_output *output); // optional: comes before each transmission
    void (*start)(struct ws_output *output);
    void (*stop)(struct ws_output *output);
};

extern const struct ws_engine_driver ws_spi_engine, ws_pwm_engine, ws_parallel_engine,
    ws_bitbang_engine, ws_uart_engine;

// Unless it is NULL, bit-banging calls this after every bit: for work that cannot wait until
// interrupts are unmasked. It must take under 2 us, and is only for chips without a cache.
extern void (*ws_between_bits)(void);

// A symbol: `all_ticks` bits, of which the top ones are set.
static inline uint32_t ws_pulse(unsigned high_ticks, unsigned all_ticks) {
    return ((1u << high_ticks) - 1) << (all_ticks - high_ticks);
}

static inline struct ws_output *ws_output_of(const struct ws_strip *strip) {
    return (struct ws_output *)(uintptr_t)strip;
}
