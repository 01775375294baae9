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

// Built for size, a loop stays a loop, and serves every case.
#define WS_PRAGMA(words) _Pragma(#words)
#ifdef __OPTIMIZE_SIZE__
#define WS_FOR_SPEED 0
#define WS_UNROLL(times)
#else
#define WS_FOR_SPEED 1
#define WS_UNROLL(times) WS_PRAGMA(GCC unroll times)
#endif

#define WS_INLINE static inline __attribute__((always_inline))
#define WS_COUNT(array) (sizeof(array) / sizeof((array)[0]))

typedef uint16_t __attribute__((may_alias)) ws_half_word;
typedef uint32_t __attribute__((may_alias)) ws_word;
typedef uint32_t __attribute__((may_alias, aligned(1))) ws_unaligned_word;
typedef struct __attribute__((may_alias)) {
    uint32_t words[4];
} ws_four_words;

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

// Both are word-aligned. Returns the byte after the copy.
WS_INLINE uint8_t *ws_copy_four_words(uint8_t *target, const void *source) {
#if defined(__thumb2__) // compilers will not use these two instructions by themselves
    __asm__ volatile("ldmia %1, {r4, r5, r6, r12}\n stmia %0!, {r4, r5, r6, r12}"
                     : "+r"(target)
                     : "r"(source)
                     : "r4", "r5", "r6", "r12", "memory");
    return target;
#else
    *(ws_four_words *)target = *(const ws_four_words *)source;
    return target + sizeof(ws_four_words);
#endif
}

// Copies forwards, so `target` may overlap `source` from below.
void ws_copy(uint8_t *target, const uint8_t *source, size_t count);

// Each byte takes its value from the place in `pattern` that its address has in a word.
void ws_fill(uint8_t *target, uint32_t pattern, size_t count);
