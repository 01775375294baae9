// SPDX-License-Identifier: MIT
// The F4 that the code finds itself on: its routes and its clocks.
#pragma once

#include "../stm32/dma.h"

// One way to drive a pin.
struct ws_way {
    const struct ws_pin_function *mosi; // NULL for the gpio engine
    uint8_t peripheral;
};

// `model` is as in 411. False if there are no tables for it. It touches no register.
bool ws_chip_select(unsigned model, uint32_t cpu_hz);

// The SPIs of the pin, then the timers that can pace the gpio engine. False past the last.
bool ws_chip_way(ws_pin pin, unsigned index, struct ws_way *way);

// The first stream of the tables. For an SPI, that is never one that audioio takes.
struct ws_dma ws_chip_dma(unsigned peripheral, enum ws_signal signal);

// CircuitPython clocks an SPI or a timer for exactly as long as it has it.
bool ws_chip_is_clocked(unsigned peripheral);
