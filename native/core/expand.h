// SPDX-License-Identifier: MIT
// The encoder of the one-lane engines: each LED bit becomes a symbol of 3 to 16 or 32 bits, so a
// colour byte becomes as many bytes as a symbol has bits. To SPI a symbol is a pulse; to a timer
// it is a compare value.
#pragma once

#include <stdbool.h>

#include "words.h"

// For firmware with flash to spare: see ws_expander_borrow().
#ifndef WS_BORROWS_TABLES
#define WS_BORROWS_TABLES 0
#endif

enum { WS_CHARACTER_TICKS = 10, WS_EXPANDER_LOAN_BYTES = 256 * sizeof(ws_four_words) };

// Symbols go to memory most significant bit first.
struct ws_symbols {
    uint32_t zero, one;
    uint8_t bits;
    // For a USART, which adds a start and a stop bit to each byte. Symbols are then pulses of 5 or
    // 10 ticks, and `bits` is the 4 or 8 of those that are stored.
    bool framed;
};

struct ws_expander {
    const uint8_t *table;
    const ws_four_words *loan; // see ws_expander_borrow()
    uint8_t bits;
    uint8_t silence; // as in ws_format
    bool framed;
};

size_t ws_expander_table_bytes(unsigned bits);

// `table` is word-aligned and has ws_expander_table_bytes() bytes.
void ws_expander_init(struct ws_expander *expander, const struct ws_symbols *symbols,
                      uint8_t *table);

// Symbols of 9 to 16 bits go faster from a large table, which is worth only memory that nobody else
// wants. Gives up the last loan, and returns how much of `memory`, which is word-aligned, it took.
size_t ws_expander_borrow(struct ws_expander *expander, uint8_t *memory, size_t bytes);

// Writes exactly count * bits bytes. `count` is at least 1. `target` is a multiple of `bits` past
// a word's boundary.
void ws_expand(const struct ws_expander *expander, uint8_t *target, const uint8_t *source,
               size_t count);
