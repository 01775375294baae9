// SPDX-License-Identifier: MIT
#include "colour.h"

enum {
    FULL_LIGHT = 255 << 8,
    PRODUCT_FRACTION_BITS = 8 + 14, // curve * gain, below 2^30
};

static void extract_white(uint32_t light[4], unsigned white) {
    uint32_t shared = light[white] < FULL_LIGHT ? FULL_LIGHT - light[white] : 0;
    for (unsigned place = 0; place < 4; place++) {
        if (place != white && light[place] < shared) {
            shared = light[place];
        }
    }
    for (unsigned place = 0; place < 4; place++) {
        light[place] = place == white ? light[place] + shared : light[place] - shared;
    }
}

void ws_shade(const struct ws_shading *shading, void *target, const uint8_t *source, size_t pixels,
              uint32_t totals[4]) {
    unsigned kept_bits = shading->to_levels ? WS_LEVEL_FRACTION_BITS : 0;
    unsigned shift = PRODUCT_FRACTION_BITS - kept_bits;
    uint32_t rounding = shading->round_down ? 0 : 1u << (shift - 1);
    uint8_t *bytes = target;
    ws_half_word *levels = target;
    totals[0] = totals[1] = totals[2] = totals[3] = 0;
    for (; pixels; pixels--) {
        uint32_t light[4] = {0};
        for (unsigned place = 0; place < shading->channels; place++) {
            light[place] = shading->curve[*source++];
        }
        if (shading->white >= 0) {
            extract_white(light, (unsigned)shading->white);
        }
        for (unsigned place = 0; place < shading->channels; place++) {
            uint32_t value = (light[place] * shading->gains[place] + rounding) >> shift;
            totals[place] += (value + (1u << kept_bits) - 1) >> kept_bits;
            if (shading->to_levels) {
                *levels++ = (uint16_t)value;
            } else {
                *bytes++ = (uint8_t)value;
            }
        }
    }
}

void ws_dither(uint8_t *target, const ws_half_word *levels, size_t count, size_t position,
               unsigned refresh) {
    // Bit-reversed counting spreads the refreshes that round up evenly over time.
    static const uint8_t thresholds[16] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
    // Neighbours take their turn at different times, so the strip as a whole does not pulse. The
    // threshold lives in the top four bits, where it wraps for free.
    const uint32_t step = 7u << 28;
    uint32_t threshold = ((uint32_t)thresholds[refresh & 15] << 28) + (uint32_t)position * step;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++, threshold += step) {
        target[i] = (uint8_t)((levels[i] + (threshold >> 28)) >> WS_LEVEL_FRACTION_BITS);
    }
}
