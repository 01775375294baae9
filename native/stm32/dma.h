// SPDX-License-Identifier: MIT
// One DMA line. Implemented by dma_channel.c and dma_stream.c.
#pragma once

#include "part.h"

struct ws_dma {
    void *registers;
    volatile uint32_t *status;
    uint8_t status_shift;
    uint8_t line, selector;
};

enum ws_dma_options {
    WS_DMA_CIRCULAR = 1,
    WS_DMA_INTERRUPT = 2, // at the end, and halfway too if circular
    WS_DMA_RECEIVE = 4,
    WS_DMA_SAME_ITEM = 8, // again and again, from one place in memory
};

// By how long an item can wait. Nothing interrupts one that has begun, whatever its priority.
enum ws_dma_priority {
    WS_DMA_WITHIN_A_BYTE,  // the link: 5 us
    WS_DMA_WITHIN_A_BIT,   // PWM, whose compare register is preloaded
    WS_DMA_WITHIN_8_TICKS, // SPI, which holds one byte in reserve
    WS_DMA_AT_ONCE,        // an item that is itself an edge
};

struct ws_dma_job {
    volatile void *peripheral;
    const void *memory;
    uint16_t items;
    uint8_t item_bytes;
    uint8_t register_bytes; // items are padded with zeros to this, where ws_dma_widens
    uint8_t options, priority;
};

extern const bool ws_dma_widens;
// Whether an item holds the controller for its memory access too, about 10 cycles in all.
extern const bool ws_dma_has_one_port;

void ws_dma_add_name(struct ws_text *text, unsigned line);

// Expects `line` and `selector` to be set.
void ws_dma_open(struct ws_dma *dma);
// The line must be stopped.
void ws_dma_start(const struct ws_dma *dma, const struct ws_dma_job *job);
// Also clears its events.
void ws_dma_stop(const struct ws_dma *dma);
unsigned ws_dma_items_left(const struct ws_dma *dma);
// WS_FIRST_HALF_DONE and WS_SECOND_HALF_DONE, since the last call.
unsigned ws_dma_take_events(const struct ws_dma *dma);
