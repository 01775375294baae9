// SPDX-License-Identifier: MIT
#include "arena.h"

static uint8_t *end_of(struct ws_strip *strip) {
    return (uint8_t *)strip + strip->arena_bytes;
}

static size_t gap_from(const struct ws_arena *arena, const uint8_t *start) {
    const uint8_t *end = arena->end;
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        const uint8_t *taken = (const uint8_t *)arena->strips[i];
        if (taken && taken >= start && taken < end) {
            end = taken;
        }
    }
    return (size_t)(end - start);
}

uint8_t *ws_arena_largest_gap(const struct ws_arena *arena, size_t *bytes) {
    uint8_t *largest = arena->start;
    *bytes = gap_from(arena, largest);
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        struct ws_strip *strip = arena->strips[i];
        if (strip && gap_from(arena, end_of(strip)) > *bytes) {
            largest = end_of(strip);
            *bytes = gap_from(arena, largest);
        }
    }
    return largest;
}

size_t ws_arena_free_at_end(const struct ws_arena *arena) {
    const uint8_t *used = arena->start;
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        if (arena->strips[i] && end_of(arena->strips[i]) > used) {
            used = end_of(arena->strips[i]);
        }
    }
    return (size_t)(arena->end - used);
}

// A strip that repeats its frames may be sending at any time, so no loan could be taken back.
static struct ws_strip *borrower(const struct ws_arena *arena, unsigned number) {
    struct ws_strip *strip = arena->strips[number];
    return strip && !ws_strip_can_repeat(strip) ? strip : NULL;
}

void ws_arena_lend_spare(struct ws_arena *arena) {
    size_t spare;
    uint8_t *next = ws_arena_largest_gap(arena, &spare);
    const uint8_t *end = next + spare;
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        struct ws_strip *strip = borrower(arena, i);
        if (strip) {
            size_t bytes = ws_strip_buffer_memory(strip->frame_bytes);
            strip->buffers[1] = bytes <= (size_t)(end - next) ? next : NULL;
            next += strip->buffers[1] ? bytes : 0;
        }
    }
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        struct ws_strip *strip = borrower(arena, i);
        if (strip) {
            next += ws_ring_borrow(&strip->ring, next, (size_t)(end - next));
        }
    }
}
