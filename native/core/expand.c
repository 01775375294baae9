// SPDX-License-Identifier: MIT
#include "expand.h"

#include <stdbool.h>

// The byte that makes a USART with an inverted output send these ticks, the first of them on top.
// That one is its start bit, and the last its stop bit. Data goes out from the lowest bit up.
static uint8_t character_for(unsigned ticks) {
    unsigned character = 0;
    for (unsigned bit = 0; bit < 8; bit++) {
        character |= (~ticks >> (8 - bit) & 1) << bit;
    }
    return (uint8_t)character;
}

// The plain definition, from which every table is built: bytes [first, first + count) of what
// `value` expands to.
static void expand_part(const struct ws_symbols *symbols, unsigned value, void *target,
                        unsigned first, unsigned count) {
    unsigned byte_ticks = symbols->framed ? WS_CHARACTER_TICKS : 8;
    unsigned symbol_ticks = symbols->bits * byte_ticks / 8;
    uint8_t whole[32];
    uint8_t *next = whole;
    uint64_t pending = 0;
    unsigned pending_ticks = 0;
    for (unsigned mask = 0x80; mask; mask >>= 1) {
        pending = pending << symbol_ticks | (value & mask ? symbols->one : symbols->zero);
        for (pending_ticks += symbol_ticks; pending_ticks >= byte_ticks;) {
            pending_ticks -= byte_ticks;
            unsigned ticks = (unsigned)(pending >> pending_ticks);
            *next++ = symbols->framed ? character_for(ticks) : (uint8_t)ticks;
        }
    }
    ws_copy(target, whole + first, count);
}

// Tables come in four shapes. Only the first is large, and it is the fastest.
//   by byte     256 entries, each a whole expansion.
//   two words   up to 8 bytes: the first word goes by the high nibble, and the last by the low bits
//               that it spans. Where they overlap, the last is right.
//   four words  up to 16 bytes: the first bits / 2 go by the high nibble, and the rest by the low
//               five bits, as an odd symbol straddles the middle. A half's two words may overlap.
//   by nibble   16 entries of four 32-bit symbols.
struct __attribute__((may_alias)) two_words {
    uint32_t first[16], last[];
};

struct __attribute__((may_alias)) four_words {
    uint32_t high_start[16], high_end[16], low_start[32], low_end[32];
};

// A Cortex-M0 can store two words only if both are aligned.
WS_INLINE bool by_byte(unsigned bits) {
    return WS_UNALIGNED_ACCESS ? bits <= 4 : bits <= 16 && bits != 8;
}

WS_INLINE bool can_borrow(unsigned bits) {
    return WS_BORROWS_TABLES && !by_byte(bits) && bits > 8 && bits <= 16;
}

WS_INLINE unsigned byte_entry(unsigned bits) {
    return (bits + 3) & ~3u;
}

// The last word spans 32 / bits symbols, rounded up: 7 of 5 bits, down to 4 of 8.
WS_INLINE unsigned last_word_entries(unsigned bits) {
    return 16u << (8 - bits);
}

size_t ws_expander_table_bytes(unsigned bits) {
    return by_byte(bits) ? 256 * byte_entry(bits)
           : bits <= 8   ? sizeof(struct two_words) + 4 * last_word_entries(bits)
           : bits <= 16  ? sizeof(struct four_words)
                         : 16 * sizeof(ws_four_words);
}

// Entry `n` is `size` bytes, from byte `first` on, of what `n << shift` expands to.
static void build(const struct ws_symbols *symbols, void *table, unsigned entries, unsigned shift,
                  unsigned first, unsigned size) {
    for (unsigned n = 0; n < entries; n++) {
        expand_part(symbols, n << shift, (uint8_t *)table + n * byte_entry(size), first, size);
    }
}

void ws_expander_init(struct ws_expander *expander, const struct ws_symbols *symbols,
                      uint8_t *table) {
    unsigned bits = symbols->bits;
    expander->table = table;
    expander->loan = NULL;
    expander->bits = symbols->bits;
    expander->framed = symbols->framed;
    if (by_byte(bits)) {
        build(symbols, table, 256, 0, 0, bits);
    } else if (bits <= 8) {
        struct two_words *words = (struct two_words *)table;
        build(symbols, words->first, 16, 4, 0, 4);
        build(symbols, words->last, last_word_entries(bits), 0, bits - 4, 4);
    } else if (bits <= 16) {
        struct four_words *words = (struct four_words *)table;
        build(symbols, words->high_start, 16, 4, 0, 4);
        build(symbols, words->high_end, 16, 4, bits / 2 - 4, 4);
        build(symbols, words->low_start, 32, 0, bits / 2, 4);
        build(symbols, words->low_end, 32, 0, bits - 4, 4);
    } else {
        build(symbols, table, 16, 4, 0, sizeof(ws_four_words));
    }
}

// Nothing below stores past its last byte: that would land in the half that DMA is reading.

static void expand_by_nibble(const uint8_t *table, uint8_t *target, const uint8_t *source,
                             const uint8_t *end) {
    const ws_four_words *entries = (const ws_four_words *)table;
    while (source != end) {
        unsigned value = *source++;
        target = ws_copy_four_words(target, &entries[value >> 4]);
        target = ws_copy_four_words(target, &entries[value & 15]);
    }
}

WS_INLINE void store(uint8_t *target, uint32_t word) {
    if (WS_UNALIGNED_ACCESS) {
        *(ws_unaligned_word *)target = word;
    } else {
        *(ws_word *)target = word;
    }
}

// Opaque to the compiler, a column keeps its own register, and each look-up is one instruction.
WS_INLINE const ws_word *column(const uint32_t *words) {
    __asm__("" : "+r"(words));
    return words;
}

WS_INLINE void expand_by_words(const uint8_t *table, uint8_t *target, const uint8_t *source,
                               const uint8_t *end, unsigned bits) {
    const struct four_words *four = (const struct four_words *)table;
    const ws_word *first = four->high_start, *high_end = column(four->high_end);
    const ws_word *low_start = column(four->low_start);
    const ws_word *last =
        column(bits > 8 ? four->low_end : ((const struct two_words *)table)->last);
    unsigned low_mask = bits > 8 ? 31 : last_word_entries(bits) - 1;
    for (; source != end; target += bits) {
        unsigned high = *source >> 4, low = *source & low_mask;
        source++;
        store(target, first[high]);
        if (bits > 8) {
            store(target + bits / 2 - 4, high_end[high]);
            store(target + bits / 2, low_start[low]);
        }
        store(target + bits - 4, last[low]);
    }
}

// An entry is the first three words of an expansion, and the last.
WS_INLINE void store_entry(uint8_t *target, const ws_four_words *entry, unsigned bits) {
#if defined(__thumb2__) // compilers will not use this instruction by themselves
    register uint32_t a __asm__("r4"), b __asm__("r5"), c __asm__("r6"), d __asm__("r12");
    __asm__("ldmia %4, {%0, %1, %2, %3}"
            : "=r"(a), "=r"(b), "=r"(c), "=r"(d)
            : "r"(entry), "m"(*entry));
#else
    uint32_t a = entry->words[0], b = entry->words[1], c = entry->words[2], d = entry->words[3];
#endif
    store(target, a);
    store(target + 4, b);
    if (bits > 12) {
        store(target + 8, c);
    }
    store(target + bits - 4, d);
}

WS_INLINE void expand_by_loan(const ws_four_words *entries, uint8_t *target, const uint8_t *source,
                              const uint8_t *end, unsigned bits) {
    for (const uint8_t *stop = end - (size_t)(end - source) % 4; source != stop;) {
#pragma GCC unroll 4
        for (unsigned i = 0; i < 4; i++, target += bits) {
            store_entry(target, &entries[*source++], bits);
        }
    }
    for (; source != end; target += bits) {
        store_entry(target, &entries[*source++], bits);
    }
}

#if WS_UNALIGNED_ACCESS

// Stores whole words, and lets each overwrite the surplus of the one before.
WS_INLINE void expand_by_byte(const uint8_t *table, uint8_t *target, const uint8_t *source,
                              const uint8_t *end, unsigned bits) {
    const ws_word *entries = (const ws_word *)table;
    for (; end - source > 4; source += 4, target += 4 * bits) {
#pragma GCC unroll 4
        for (unsigned i = 0; i < 4; i++) {
            store(target + i * bits, entries[source[i]]);
        }
    }
    for (; source != end; target += bits) {
        __builtin_memcpy(target, &entries[*source++], bits); // of a constant size, so no call
    }
}

#else

// In the widest units that keep every store aligned.
WS_INLINE void expand_by_byte(const uint8_t *table, uint8_t *target, const uint8_t *source,
                              const uint8_t *end, unsigned bits) {
    unsigned unit = bits % 2 ? 1 : bits % 4 ? 2 : 4;
#pragma GCC unroll 2
    for (; source != end; target += bits) {
        const uint8_t *entry = table + *source++ * byte_entry(bits);
#pragma GCC unroll 16
        for (unsigned i = 0; i < bits; i += unit) {
            if (unit == 4) {
                *(ws_word *)(target + i) = *(const ws_word *)(entry + i);
            } else if (unit == 2) {
                *(ws_half_word *)(target + i) = *(const ws_half_word *)(entry + i);
            } else {
                target[i] = entry[i];
            }
        }
    }
}

#endif

// Unrolled, this gives each size a loop of its own, in which every offset is a constant. To save
// flash, the sizes that go by words can share one.
static void expand_up_to_16(const struct ws_expander *expander, uint8_t *target,
                            const uint8_t *source, const uint8_t *end) {
    const uint8_t *table = expander->table;
    const ws_four_words *loan = expander->loan;
    unsigned bits = expander->bits;
#pragma GCC unroll 14
    for (unsigned size = 3; size <= 16; size++) {
        if (size == bits && by_byte(size)) {
            expand_by_byte(table, target, source, end, size);
        } else if (size == bits && can_borrow(size) && loan) {
            expand_by_loan(loan, target, source, end, size);
        } else if (size == bits && WS_FOR_SPEED) {
            expand_by_words(table, target, source, end, size);
        }
    }
    if (!WS_FOR_SPEED && !by_byte(bits)) {
        expand_by_words(table, target, source, end, bits);
    }
}

void ws_expand(const struct ws_expander *expander, uint8_t *target, const uint8_t *source,
               size_t count) {
    if (expander->bits == 32) {
        expand_by_nibble(expander->table, target, source, source + count);
    } else {
        expand_up_to_16(expander, target, source, source + count);
    }
}

size_t ws_expander_borrow(struct ws_expander *expander, uint8_t *memory, size_t bytes) {
    ws_four_words *entries = (ws_four_words *)memory;
    unsigned bits = expander->bits;
    expander->loan = NULL;
    if (!can_borrow(bits) || bytes < WS_EXPANDER_LOAN_BYTES) {
        return 0;
    }
    for (unsigned value = 0; value < 256; value++, memory += sizeof(*entries)) {
        ws_expand(expander, memory, &(uint8_t){(uint8_t)value}, 1);
        entries[value].words[3] = *(const ws_unaligned_word *)(memory + bits - 4);
    }
    expander->loan = entries;
    return WS_EXPANDER_LOAN_BYTES;
}
