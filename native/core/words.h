// SPDX-License-Identifier: MIT
// Word-at-a-time memory access. The C libraries of small targets copy byte by byte.
#pragma once

#include <stddef.h>
#include <stdint.h>

// Cortex-M0+ faults on an unaligned word.
#ifndef WS_UNALIGNED_ACCESS
#if defined(__arm__) && !defined(__ARM_FEATURE_UNALIGNED)
#define WS_UNALIGNED_ACCESS 0
#else
#define WS_UNALIGNED_ACCESS 1
#endif
#endif

#define WS_INLINE static inline __attribute__((always_inline))
#define WS_COUNT(array) (sizeof(array) / sizeof((array)[0]))

typedef uint16_t __attribute__((may_alias)) ws_half_word;
typedef uint32_t __attribute__((may_alias)) ws_word;
typedef uint32_t __attribute__((may_alias, aligned(1))) ws_unaligned_word;

WS_INLINE size_t ws_min(size_t a, size_t b) {
    return a < b ? a : b;
}

WS_INLINE size_t ws_divide_up(size_t total, size_t part) {
    return (total + part - 1) / part;
}

// Every block of memory that the core lays out starts on such a boundary.
WS_INLINE size_t ws_align(size_t bytes) {
    return (bytes + sizeof(void *) - 1) & ~(sizeof(void *) - 1);
}

void ws_copy(uint8_t *target, const uint8_t *source, size_t count);

// Each byte takes its value from the place in `pattern` that its address has in a word.
void ws_fill(uint8_t *target, uint32_t pattern, size_t count);
