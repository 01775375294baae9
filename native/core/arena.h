// SPDX-License-Identifier: MIT
// Shares the memory that a bridge was given among its strips.
#pragma once

#include "strip.h"

enum { WS_MAX_STRIPS = 8 };

struct ws_arena {
    uint8_t *start, *end;
    struct ws_strip *strips[WS_MAX_STRIPS]; // NULL where the place is free
};

// The start of the largest stretch that no strip needs, and its size. What is on loan counts as
// free.
uint8_t *ws_arena_largest_gap(const struct ws_arena *arena, size_t *bytes);

// How much no strip needs at the arena's end, which may be moved down by as much.
size_t ws_arena_free_at_end(const struct ws_arena *arena);

// Takes every loan back, then lends what is spare: as second frame buffers, and after those as
// tables and rings for wide symbols. No strip may be busy.
void ws_arena_lend_spare(struct ws_arena *arena);
