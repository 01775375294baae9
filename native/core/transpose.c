// SPDX-License-Identifier: MIT
#include "transpose.h"

// One step of the recursive transposition in Hacker's Delight, section 7-3: swaps the off-diagonal
// blocks of every square of 2 * size rows.
WS_INLINE void swap_blocks(uint32_t *rows, unsigned count, unsigned size, uint32_t low_columns) {
    WS_UNROLL(16)
    for (unsigned row = 0; row < count; row++) {
        if (!(row & size)) {
            uint32_t differing = (rows[row] >> size ^ rows[row + size]) & low_columns;
            rows[row + size] ^= differing;
            rows[row] ^= differing << size;
        }
    }
}

#if WS_UNALIGNED_ACCESS

// Four bytes of 16 lanes are two 16 x 16 bit matrices side by side, transposed together.
static void transpose_four(const struct ws_transposer *transposer, ws_half_word *target,
                           const uint8_t *source) {
    uint32_t rows[WS_MAX_LANES];
    // Eight rows at a time stay in registers.
    WS_UNROLL(2)
    for (unsigned first = 0; first < WS_MAX_LANES; first += 8) {
        WS_UNROLL(8)
        for (unsigned pin = first; pin < first + 8; pin++) {
            rows[pin] = *(const ws_unaligned_word *)(source + transposer->lane_start[pin]);
        }
        swap_blocks(rows + first, 8, 1, 0x55555555);
        swap_blocks(rows + first, 8, 2, 0x33333333);
        swap_blocks(rows + first, 8, 4, 0x0F0F0F0F);
    }
    swap_blocks(rows, WS_MAX_LANES, 8, 0x00FF00FF);

    uint32_t pins = transposer->pins * 0x00010001u;
    WS_UNROLL(16)
    for (unsigned bit = 0; bit < 16; bit++) {
        uint32_t zeros = pins & ~rows[bit];
        unsigned place = bit ^ 7; // a byte goes out from its top bit down
        target[place] = (uint16_t)zeros;
        target[place + 16] = (uint16_t)(zeros >> 16);
    }
}

#else

// Four bytes of eight lanes, into every other byte of `target`. Four rows at a time are all that
// the eight registers of a Cortex-M0 hold.
static void transpose_eight_lanes(const uint32_t *lane_start, uint32_t pins, uint8_t *target,
                                  const uint8_t *source) {
    volatile uint32_t rows[8]; // else the compiler mixes the two passes, and spills far more
    WS_UNROLL(2)
    for (unsigned first = 0; first < 8; first += 4) {
        uint32_t four[4];
        WS_UNROLL(4)
        for (unsigned i = 0; i < 4; i++) {
            four[i] = *(const ws_unaligned_word *)(source + lane_start[first + i]);
        }
        swap_blocks(four, 4, 1, 0x55555555);
        swap_blocks(four, 4, 2, 0x33333333);
        WS_UNROLL(4)
        for (unsigned i = 0; i < 4; i++) {
            rows[first + i] = four[i];
        }
    }
    WS_UNROLL(4)
    for (unsigned bit = 0; bit < 4; bit++) {
        uint32_t low = rows[bit], high = rows[bit + 4];
        uint32_t differing = (low >> 4 ^ high) & 0x0F0F0F0F;
        uint32_t zeros[2] = {pins & ~(low ^ differing << 4), pins & ~(high ^ differing)};
        WS_UNROLL(8)
        for (unsigned i = 0; i < 8; i++) { // a byte goes out from its top bit down
            target[i % 4 * 16 + 2 * (7 - bit - i / 4 * 4)] = (uint8_t)(zeros[i / 4] >> i % 4 * 8);
        }
    }
}

// One lane needs no transposing, only its pin in the place of each zero.
static void spread_four(uint32_t pin, ws_half_word *target, const uint8_t *source) {
    for (unsigned byte = 0; byte < 4; byte++, target += 8) {
        uint32_t zeros = ~(uint32_t)source[byte];
#pragma GCC unroll 8
        for (unsigned bit = 0; bit < 8; bit++) {
            uint32_t all = (uint32_t)((int32_t)(zeros << (24 + bit)) >> 31);
            __asm__("" : "+r"(all)); // or the compiler makes a branch of it
            target[bit] = (uint16_t)(pin & all);
        }
    }
}

// Skips a half of the port that has no lanes.
static void transpose_four(const struct ws_transposer *transposer, ws_half_word *target,
                           const uint8_t *source) {
    if (!(transposer->pins & (transposer->pins - 1))) {
        spread_four(transposer->pins, target, source);
        return;
    }
    for (unsigned half = 0; half < 2; half++) {
        uint32_t pins = transposer->pins >> 8 * half & 0xFF;
        if (pins) {
            transpose_eight_lanes(transposer->lane_start + 8 * half, pins * 0x01010101,
                                  (uint8_t *)target + half, source);
        }
    }
}

#endif

void ws_transpose(const struct ws_transposer *transposer, ws_half_word *target,
                  const uint8_t *source, size_t count) {
    for (; count >= 4; count -= 4, source += 4, target += 32) {
        transpose_four(transposer, target, source);
    }
    if (count) {
        ws_word rest[16];
        if (!WS_UNALIGNED_ACCESS) {
            ws_fill((uint8_t *)rest, 0, sizeof(rest));
        }
        transpose_four(transposer, (ws_half_word *)rest, source);
        ws_copy((uint8_t *)target, (const uint8_t *)rest, count * 16);
    }
}
