// SPDX-License-Identifier: MIT
// What the engines ask of the firmware around them: the bridge, or CircuitPython.
// That firmware also calls ws_strips_service() from the interrupt of every DMA line in a claim.
#pragma once

#include "part.h"

// The hardware that one strip takes.
struct ws_claim {
    uint8_t port;
    uint8_t peripheral; // WS_NO_PERIPHERAL when bit-banging
    uint16_t pins;      // a bit for each, within the port
    uint16_t dma_lines; // a bit for each
};

static inline struct ws_claim ws_claim_of_pin(ws_pin pin) {
    return (struct ws_claim){
        .port = pin / 16, .pins = (uint16_t)(1u << pin % 16), .peripheral = WS_NO_PERIPHERAL};
}

uint32_t ws_platform_clock_hz(enum ws_bus bus);

// A running counter of CPU cycles, up or down, that wraps no more than once a millisecond.
const volatile uint32_t *ws_platform_cycle_counter(void);

// Who else has it, as in "the serial link"; or NULL. Asked only of what no strip has.
const char *ws_platform_pin_holder(ws_pin pin);
const char *ws_platform_peripheral_holder(enum ws_peripheral_id peripheral);
const char *ws_platform_dma_holder(unsigned line);

void ws_platform_claim(const struct ws_claim *claim);
void ws_platform_release(const struct ws_claim *claim);
