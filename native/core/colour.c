// SPDX-License-Identifier: MIT
#include "colour.h"

// The light at `place`, once what the three colours share has moved to white.
static uint32_t after_extraction(const struct ws_shading *shading, const uint8_t *pixel,
                                 unsigned place) {
    const uint16_t *curve = shading->curve;
    unsigned white = (unsigned)shading->white;
    size_t darkest = ws_min(pixel[white ^ 1], ws_min(pixel[white ^ 2], pixel[white ^ 3]));
    uint32_t shared = (uint32_t)ws_min(curve[darkest], (size_t)(curve[255] - curve[pixel[white]]));
    return place == white ? curve[pixel[place]] + shared : curve[pixel[place]] - shared;
}

// Returns the channel's total. Inlined with constant `bits` and `extract`, its loop has no test.
WS_INLINE uint32_t shade_channel(const struct ws_shading *shading, unsigned channel, void *target,
                                 const uint8_t *source, size_t pixels, unsigned bits,
                                 bool extract) {
    const uint16_t *curve = shading->curve;
    unsigned place = shading->places[channel], pixel_bytes = shading->pixel_bytes;
    unsigned shift = 32 - bits, fraction = bits % 8, value_bytes = bits > 8 ? 2 : 1;
    unsigned stride = shading->channels * value_bytes;
    uint32_t gain = shading->gains[channel], rounding = shading->round_down ? 0 : 1u << (shift - 1);
    uint32_t total = 0;
    uint8_t *out = (uint8_t *)target + channel * value_bytes;
    WS_UNROLL(4)
    for (size_t i = 0; i < pixels; i++) {
        const uint8_t *pixel = source + i * pixel_bytes;
        uint32_t light = extract ? after_extraction(shading, pixel, place) : curve[pixel[place]];
        uint32_t product = light * gain + rounding; // below 2^32
        total += ((product >> shift) + (1u << fraction) - 1) >> fraction;
        if (bits == 8) {
            out[i * stride] = (uint8_t)(product >> shift);
        } else {
            *(ws_half_word *)(out + i * stride) =
                (uint16_t)(bits == 16 ? __builtin_bswap32(product) : product >> shift);
        }
    }
    return total;
}

void ws_shade(const struct ws_shading *shading, void *target, const uint8_t *source, size_t pixels,
              uint32_t totals[]) {
    for (unsigned i = 0; i < shading->channels; i++) {
        bool extract = shading->white >= 0;
        if (extract || !WS_FOR_SPEED) {
            totals[i] = shade_channel(shading, i, target, source, pixels, shading->bits, extract);
        } else if (shading->bits == 8) {
            totals[i] = shade_channel(shading, i, target, source, pixels, 8, false);
        } else if (shading->bits == 16) {
            totals[i] = shade_channel(shading, i, target, source, pixels, 16, false);
        } else {
            totals[i] = shade_channel(shading, i, target, source, pixels, WS_LEVEL_BITS, false);
        }
    }
}

void ws_dither(uint8_t *target, const ws_half_word *levels, size_t count, size_t position,
               unsigned refresh) {
    // Bit-reversed counting spreads the refreshes that round up evenly over time.
    static const uint8_t thresholds[16] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
    // Neighbours take their turn at different times, so the strip as a whole does not pulse.
    const uint32_t step = 7, each_half = 0x00010001;
    uint32_t first = thresholds[refresh & 15] + (uint32_t)position * step;
    // Two levels go at a time, each in its half of a word, and so do their thresholds.
    uint32_t pair = (first & 15) | ((first + step) & 15) << 16;
    WS_UNROLL(4)
    for (size_t pairs = count / 2; pairs; pairs--, levels += 2, target += 2) {
        uint32_t both = WS_UNALIGNED_ACCESS ? *(const ws_unaligned_word *)levels
                                            : levels[0] | (uint32_t)levels[1] << 16;
        uint32_t bytes = (both + pair) >> WS_LEVEL_FRACTION_BITS;
        target[0] = (uint8_t)bytes;
        target[1] = (uint8_t)(bytes >> 16);
        pair = (pair + 2 * step * each_half) & 15 * each_half;
    }
    if (count % 2) {
        *target = (uint8_t)((*levels + (pair & 15)) >> WS_LEVEL_FRACTION_BITS);
    }
}
