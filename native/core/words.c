// SPDX-License-Identifier: MIT
#include "words.h"

void ws_copy(uint8_t *target, const uint8_t *source, size_t count) {
    const uint8_t *end = source + count;
    if (WS_FOR_SPEED && (((uintptr_t)target | (uintptr_t)source) & 3) == 0) {
        const uint8_t *blocks_end = end - count % sizeof(ws_four_words);
        for (; source != blocks_end; source += sizeof(ws_four_words)) {
            target = ws_copy_four_words(target, source);
        }
    }
    for (; WS_UNALIGNED_ACCESS && end - source >= 4; source += 4, target += 4) {
        *(ws_unaligned_word *)target = *(const ws_unaligned_word *)source;
    }
    while (source != end) {
        *target++ = *source++;
    }
}

WS_INLINE void fill_bytes(uint8_t *target, const uint8_t *end, uint32_t pattern) {
    for (; target != end; target++) {
        *target = (uint8_t)(pattern >> 8 * ((uintptr_t)target & 3));
    }
}

void ws_fill(uint8_t *target, uint32_t pattern, size_t count) {
    uint8_t *end = target + count;
    uint8_t *aligned = target + ws_min(-(uintptr_t)target & 3, count);
    fill_bytes(target, aligned, pattern);
    for (size_t blocks = (size_t)(end - aligned) / sizeof(ws_four_words); blocks; blocks--) {
        *(ws_four_words *)aligned = (ws_four_words){{pattern, pattern, pattern, pattern}};
        aligned += sizeof(ws_four_words);
    }
    for (; end - aligned >= 4; aligned += 4) {
        *(ws_word *)aligned = pattern;
    }
    fill_bytes(aligned, end, pattern);
}
