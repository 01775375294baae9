// SPDX-License-Identifier: MIT
// A port with no chip behind it: DMA is a loop that the test turns.
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "core/port.h"

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition);                        \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

struct fake_strip {
    struct ws_strip strip;
    size_t slots, position;
    unsigned events;
    bool circular, running;
};

// Reads one slot, as DMA would, and returns its offset in the ring.
size_t fake_play_slot(struct fake_strip *fake);

static inline uint32_t next_random(uint32_t *state) {
    *state = *state * 1664525u + 1013904223u;
    return *state >> 8;
}
