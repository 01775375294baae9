// SPDX-License-Identifier: MIT
#include "expand.h"

#include <stdbool.h>

// The plain definition, from which every table is built: bytes [first, first + count) of what
// `value` expands to.
static void expand_part(const struct ws_symbols *symbols, unsigned value, uint8_t *target,
                        unsigned first, unsigned count) {
    uint8_t whole[32];
    uint8_t *next = whole;
    uint64_t pending = 0;
    unsigned pending_bits = 0;
    for (unsigned mask = 0x80; mask; mask >>= 1) {
        pending = pending << symbols->bits | (value & mask ? symbols->one : symbols->zero);
        for (pending_bits += symbols->bits; pending_bits >= 8; pending_bits -= 8) {
            *next++ = (uint8_t)(pending >> (pending_bits - 8));
        }
    }
    ws_copy(target, whole + first, count);
}

// Tables come in three shapes:
//   by byte    256 entries, each a whole expansion. The fastest, and the largest.
//   by halves  16 entries for the first bits / 2 bytes, indexed by the high nibble, then 32 for the
//              rest. An odd symbol straddles the middle, so these take one more bit as their index.
//   by nibble  16 entries of four 32-bit symbols.
enum { HALF_ENTRY = 8, HIGH_ENTRIES = 16, LOW_ENTRIES = 32, NIBBLE_ENTRY = 16 };

static bool by_byte(unsigned bits) {
    return WS_UNALIGNED_ACCESS ? bits <= 4 : bits <= 16;
}

WS_INLINE unsigned byte_entry(unsigned bits) {
    return (bits + 3) & ~3u;
}

size_t ws_expander_table_bytes(unsigned bits) {
    if (by_byte(bits)) {
        return 256 * byte_entry(bits);
    }
    return bits == 32 ? 16 * NIBBLE_ENTRY : (HIGH_ENTRIES + LOW_ENTRIES) * HALF_ENTRY;
}

void ws_expander_init(struct ws_expander *expander, const struct ws_symbols *symbols,
                      uint8_t *table) {
    unsigned bits = symbols->bits;
    *expander = (struct ws_expander){.table = table, .bits = symbols->bits};
    if (by_byte(bits)) {
        for (unsigned value = 0; value < 256; value++, table += byte_entry(bits)) {
            expand_part(symbols, value, table, 0, bits);
        }
    } else if (bits == 32) {
        for (unsigned value = 0; value < 16; value++, table += NIBBLE_ENTRY) {
            expand_part(symbols, value << 4, table, 0, NIBBLE_ENTRY);
        }
    } else {
        for (unsigned value = 0; value < HIGH_ENTRIES; value++, table += HALF_ENTRY) {
            expand_part(symbols, value << 4, table, 0, bits / 2);
        }
        for (unsigned value = 0; value < LOW_ENTRIES; value++, table += HALF_ENTRY) {
            expand_part(symbols, value, table, bits / 2, bits - bits / 2);
        }
    }
}

WS_INLINE void store_words(uint8_t *target, const uint8_t *entry, unsigned words) {
#pragma GCC unroll 4
    for (unsigned i = 0; i < words; i++) {
        ((ws_word *)target)[i] = ((const ws_word *)entry)[i];
    }
}

static void expand_by_nibble(const uint8_t *table, uint8_t *target, const uint8_t *source,
                             const uint8_t *end) {
    for (; source != end; target += 2 * NIBBLE_ENTRY) {
        unsigned value = *source++;
        store_words(target, table + (value >> 4) * NIBBLE_ENTRY, 4);
        store_words(target + NIBBLE_ENTRY, table + (value & 15) * NIBBLE_ENTRY, 4);
    }
}

#if WS_UNALIGNED_ACCESS

// These two store whole words and let the next store overwrite the surplus. After the last byte
// the surplus would land in the half of the ring that DMA is reading, so that byte is copied
// exactly.

WS_INLINE void store_unaligned(uint8_t *target, const uint8_t *entry) {
    *(ws_unaligned_word *)target = *(const ws_word *)entry;
}

WS_INLINE void expand_by_byte(const uint8_t *table, uint8_t *target, const uint8_t *source,
                              const uint8_t *last, unsigned bits) {
    for (; last - source >= 4; source += 4, target += 4 * bits) {
#pragma GCC unroll 4
        for (unsigned i = 0; i < 4; i++) {
            store_unaligned(target + i * bits, table + source[i] * 4);
        }
    }
    for (; source != last; target += bits) {
        store_unaligned(target, table + *source++ * 4);
    }
    ws_copy(target, table + *last * 4, bits);
}

WS_INLINE void expand_by_halves(const uint8_t *high, uint8_t *target, const uint8_t *source,
                                const uint8_t *last, unsigned bits, unsigned words) {
    const uint8_t *low = high + HIGH_ENTRIES * HALF_ENTRY;
    unsigned middle = bits / 2;
    for (; source != last; target += bits) {
        unsigned value = *source++;
#pragma GCC unroll 2
        for (unsigned i = 0; i < 4 * words; i += 4) {
            store_unaligned(target + i, high + (value >> 4) * HALF_ENTRY + i);
        }
#pragma GCC unroll 2
        for (unsigned i = 0; i < 4 * words; i += 4) {
            store_unaligned(target + middle + i, low + (value & 31) * HALF_ENTRY + i);
        }
    }
    ws_copy(target, high + (*last >> 4) * HALF_ENTRY, middle);
    ws_copy(target + middle, low + (*last & 31) * HALF_ENTRY, bits - middle);
}

// Each call with a constant size compiles to a loop of its own.
static void expand_up_to_16(const uint8_t *table, uint8_t *target, const uint8_t *source,
                            const uint8_t *end, unsigned bits) {
    if (bits == 3) {
        expand_by_byte(table, target, source, end - 1, 3);
    } else if (bits == 4) {
        expand_by_byte(table, target, source, end - 1, 4);
    } else if (bits <= 8) {
        expand_by_halves(table, target, source, end - 1, bits, 1);
    } else {
        expand_by_halves(table, target, source, end - 1, bits, 2);
    }
}

#else

WS_INLINE void expand_by_byte(const uint8_t *table, uint8_t *target, const uint8_t *source,
                              const uint8_t *end, unsigned bits) {
    for (; source != end; target += bits) {
        const uint8_t *entry = table + *source++ * byte_entry(bits);
        if (bits == 8) {
            store_words(target, entry, 2);
            continue;
        }
#pragma GCC unroll 5
        for (unsigned i = 0; i < bits; i++) {
            target[i] = entry[i];
        }
    }
}

// The sizes that a 64 MHz part uses most get a loop of their own.
static void expand_up_to_16(const uint8_t *table, uint8_t *target, const uint8_t *source,
                            const uint8_t *end, unsigned bits) {
    if (bits == 5) {
        expand_by_byte(table, target, source, end, 5);
    } else if (bits == 8) {
        expand_by_byte(table, target, source, end, 8);
    } else {
        expand_by_byte(table, target, source, end, bits);
    }
}

#endif

void ws_expand(const struct ws_expander *expander, uint8_t *target, const uint8_t *source,
               size_t count) {
    if (expander->bits == 32) {
        expand_by_nibble(expander->table, target, source, source + count);
    } else {
        expand_up_to_16(expander->table, target, source, source + count, expander->bits);
    }
}
