// SPDX-License-Identifier: MIT
// The DMA ring of one strip, and what goes into it.
//
// The unit is the slot: the time of one colour byte, about 10 us. A transmission is one silent
// guard slot, the frame, then silence for the length of a reset.
//
// A framed ring, that of a USART, cannot hold silence: every byte in it makes a pulse. It sends a
// frame in two transmissions. The first is the frame alone, and ends exactly with it. The second
// times the reset with whatever the ring holds, while the port keeps that from the pin.
#pragma once

#include <stdbool.h>

#include "expand.h"
#include "transpose.h"

// The guard keeps the first bit of a transfer, which SPI stretches, away from the LEDs.
#ifndef WS_GUARD_SLOTS
#define WS_GUARD_SLOTS 1
#endif

enum {
    // A half of the ring is this many bytes, within the bounds below.
    WS_HALF_RING_BYTES = 640,
    WS_MIN_HALF_SLOTS = 24,  // at 800 kHz, 230 us in which to refill
    WS_MAX_HALF_SLOTS = 128, // beyond this, interrupts already cost next to nothing
    WS_LEAN_HALF_SLOTS = 16,
    WS_LONG_FRAME_SLOTS = 4 * WS_MAX_HALF_SLOTS,
    // DMA finishes when it has handed over its last item; this many bytes may still be to go.
    WS_PIPELINE_BYTES = 5,
    WS_PARALLEL_SLOT_BYTES = 16,
};

enum ws_encoding {
    WS_ENCODING_SYMBOLS,
    WS_ENCODING_PARALLEL,
    WS_ENCODING_NONE, // no ring: the CPU sends the frame's own bytes
};

// What a strip sends.
struct ws_format {
    enum ws_encoding encoding;
    struct ws_symbols symbols;
    uint8_t silence; // symbols only: the byte that fills the time between frames
    uint8_t lanes;
    uint8_t lane_pins[WS_MAX_LANES]; // numbers within the port
    bool dither;                     // frames hold 16-bit levels, not bytes
    bool lean; // RAM is short: use the smallest ring, and take more interrupts
    uint16_t lane_bytes;
    uint16_t reset_slots;
    uint16_t resend_ms; // the pause before a repeated frame goes out again; 0 for none
};

struct ws_halves {
    uint8_t *slots;
    uint16_t half_slots;
};

struct ws_ring {
    uint8_t *slots;
    ws_half_word *rising; // parallel only: a second ring, of the pins that start each bit
    uint8_t *dithered;    // room for the bytes of one refill, lane after lane
    union {
        struct {
            struct ws_expander expander;
            struct ws_halves own, for_frames; // the second may be on loan
        };
        struct ws_transposer transposer;
    };
    const uint8_t *frame;
    uint16_t lane_bytes, half_slots, tail_slots;
    uint16_t cursor; // bytes of each lane encoded so far
    uint8_t slot_bytes, lanes;
    uint8_t guard_slots; // still to write
    uint8_t refresh;
};

static inline bool ws_ring_is_framed(const struct ws_ring *ring) {
    return !ring->rising && ring->expander.framed;
}

size_t ws_ring_memory(const struct ws_format *format);
void ws_ring_init(struct ws_ring *ring, const struct ws_format *format, uint8_t *memory);

// As ws_expander_borrow(). With its table, a long frame also borrows the largest ring, since wide
// symbols fill the usual one so soon. The ring must not be sending a frame.
size_t ws_ring_borrow(struct ws_ring *ring, uint8_t *memory, size_t bytes);

// Begins a transmission of `frame`, or of silence alone if it is NULL. Returns its slots.
size_t ws_ring_rewind(struct ws_ring *ring, const uint8_t *frame);

// Writes the next part of the transmission into half 0 or 1; past its end, silence.
void ws_ring_fill(struct ws_ring *ring, unsigned half);

void ws_ring_silence(struct ws_ring *ring, size_t first_slot, size_t count);

// The next `count` bytes of each lane, dithered if the format asks for it.
const uint8_t *ws_ring_take(struct ws_ring *ring, size_t count);
