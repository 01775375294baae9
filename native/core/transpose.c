// SPDX-License-Identifier: MIT
#include "transpose.h"

// One step of the recursive transposition in Hacker's Delight, section 7-3: swaps the off-diagonal
// blocks of every square of 2 * size rows.
WS_INLINE void swap_blocks(uint32_t *rows, unsigned count, unsigned size, uint32_t low_columns) {
#pragma GCC unroll 16
    for (unsigned row = 0; row < count; row++) {
        if (!(row & size)) {
            uint32_t differing = (rows[row] >> size ^ rows[row + size]) & low_columns;
            rows[row + size] ^= differing;
            rows[row] ^= differing << size;
        }
    }
}

// Four bytes of 16 lanes are two 16 x 16 bit matrices side by side, transposed together.
static void transpose_four(const struct ws_transposer *transposer, ws_half_word *target,
                           const uint8_t *source) {
    uint32_t rows[WS_MAX_LANES];
    // Eight rows at a time stay in registers.
#pragma GCC unroll 2
    for (unsigned first = 0; first < WS_MAX_LANES; first += 8) {
#pragma GCC unroll 8
        for (unsigned pin = first; pin < first + 8; pin++) {
            rows[pin] = *(const ws_unaligned_word *)(source + transposer->lane_start[pin]);
        }
        swap_blocks(rows + first, 8, 1, 0x55555555);
        swap_blocks(rows + first, 8, 2, 0x33333333);
        swap_blocks(rows + first, 8, 4, 0x0F0F0F0F);
    }
    swap_blocks(rows, WS_MAX_LANES, 8, 0x00FF00FF);

    uint32_t pins = transposer->pins * 0x00010001u;
#pragma GCC unroll 16
    for (unsigned bit = 0; bit < 16; bit++) {
        uint32_t zeros = pins & ~rows[bit];
        unsigned place = bit ^ 7; // a byte goes out from its top bit down
        target[place] = (uint16_t)zeros;
        target[place + 16] = (uint16_t)(zeros >> 16);
    }
}

void ws_transpose(const struct ws_transposer *transposer, ws_half_word *target,
                  const uint8_t *source, size_t count) {
    for (; count >= 4; count -= 4, source += 4, target += 32) {
        transpose_four(transposer, target, source);
    }
    if (count) {
        ws_word rest[16];
        transpose_four(transposer, (ws_half_word *)rest, source);
        ws_copy((uint8_t *)target, (const uint8_t *)rest, count * 16);
    }
}
