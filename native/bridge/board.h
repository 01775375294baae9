// SPDX-License-Identifier: MIT
// What the bridge needs to know about a board. An image links one file of boards/.
#pragma once

#include "../stm32/part.h"

struct board {
    const char *name;
    uint8_t crystal_mhz, cpu_mhz;
    uint8_t flash_wait_states;
    uint8_t apb_shift[2];    // each bus runs at the CPU's clock >> this
    uint8_t voltage_scale;   // F4 only: the VOS field for its highest speed
    uint16_t pins[WS_PORTS]; // all but those of its crystals
    ws_pin sync_pin;
    struct {
        struct ws_pin_function tx, rx;
        uint8_t tx_line, rx_line;
        uint8_t tx_selector, rx_selector;
        uint8_t irq;
    } link;
    uint8_t *receive_ring;
    uint16_t receive_ring_bytes; // with the round-trip time, this bounds the link's throughput
};

extern const struct board board;
