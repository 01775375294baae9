// SPDX-License-Identifier: MIT
#include "ring.h"

#include "colour.h"

static size_t slot_bytes(const struct ws_format *format) {
    return format->encoding == WS_ENCODING_PARALLEL ? WS_PARALLEL_SLOT_BYTES : format->symbols.bits;
}

static size_t ring_count(const struct ws_format *format) {
    return format->encoding == WS_ENCODING_PARALLEL ? 2 : 1;
}

static size_t tail_slots(const struct ws_format *format) {
    return format->reset_slots + (slot_bytes(format) < WS_PIPELINE_BYTES ? 2u : 1u);
}

// A transmission can only end on a half's boundary, so pick the size that wastes least time.
static size_t best_half(size_t total, size_t largest, size_t step) {
    if (total <= 2 * largest) {
        return ws_divide_up(total, 2);
    }
    size_t best = largest;
    for (size_t half = largest - step; half >= largest - largest / 6; half -= step) {
        if (ws_divide_up(total, half) * half < ws_divide_up(total, best) * best) {
            best = half;
        }
    }
    return best;
}

static size_t half_slots(const struct ws_format *format) {
    if (format->encoding == WS_ENCODING_NONE) {
        return format->lane_bytes;
    }
    if (format->lean) {
        return WS_LEAN_HALF_SLOTS;
    }
    size_t total = WS_GUARD_SLOTS + format->lane_bytes + tail_slots(format);
    size_t largest = WS_HALF_RING_BYTES / (slot_bytes(format) * ring_count(format));
    largest = largest < WS_MIN_HALF_SLOTS ? WS_MIN_HALF_SLOTS : ws_min(largest, WS_MAX_HALF_SLOTS);
    // Lanes are transposed four slots at a time, and a Cortex-M0 has no time for a remainder.
    size_t step = format->encoding == WS_ENCODING_PARALLEL && !WS_UNALIGNED_ACCESS ? 4 : 1;
    return best_half(total, largest, step);
}

// A framed ring can be told where to end only in its last lap, and so only a second half leaves as
// much time for that as for a refill.
static size_t ending_in_second_half(size_t half, size_t slots) {
    while (slots > half && ws_divide_up(slots, half) % 2) {
        half++;
    }
    return half;
}

struct layout {
    size_t half_slots, ring, table, dithered;
};

static struct layout lay_out(const struct ws_format *format) {
    struct layout layout = {.half_slots = half_slots(format)};
    if (format->symbols.framed) {
        layout.half_slots = ending_in_second_half(layout.half_slots, format->lane_bytes);
    }
    if (format->encoding != WS_ENCODING_NONE) {
        layout.ring = ws_align(2 * layout.half_slots * slot_bytes(format));
    }
    if (format->encoding == WS_ENCODING_SYMBOLS) {
        layout.table = ws_expander_table_bytes(format->symbols.bits);
    }
    if (format->dither) {
        layout.dithered = ws_align(format->lanes * layout.half_slots + WS_TRANSPOSE_OVERREAD);
    }
    return layout;
}

size_t ws_ring_memory(const struct ws_format *format) {
    struct layout layout = lay_out(format);
    return layout.ring * ring_count(format) + layout.table + layout.dithered;
}

void ws_ring_init(struct ws_ring *ring, const struct ws_format *format, uint8_t *memory) {
    struct layout layout = lay_out(format);
    uint8_t *table = memory + layout.ring * ring_count(format);
    *ring = (struct ws_ring){
        .slots = layout.ring ? memory : NULL,
        .dithered = format->dither ? table + layout.table : NULL,
        .lane_bytes = format->lane_bytes,
        .half_slots = (uint16_t)layout.half_slots,
        .tail_slots = (uint16_t)tail_slots(format),
        .slot_bytes = (uint8_t)slot_bytes(format),
        .lanes = format->lanes,
    };
    if (format->encoding == WS_ENCODING_SYMBOLS) {
        ring->own = ring->for_frames = (struct ws_halves){ring->slots, ring->half_slots};
        ring->expander.silence = format->silence;
        ws_expander_init(&ring->expander, &format->symbols, table); // last, to reuse this stack
    } else if (format->encoding == WS_ENCODING_PARALLEL) {
        size_t stride = format->dither ? layout.half_slots : format->lane_bytes;
        ring->rising = (ws_half_word *)(memory + layout.ring);
        // Silence leaves `slots` as it is, so it must never name another pin of the port.
        ws_fill(ring->slots, 0, layout.ring);
        ring->transposer = (struct ws_transposer){0};
        for (unsigned lane = 0; lane < format->lanes; lane++) {
            ring->transposer.lane_start[format->lane_pins[lane]] = (uint32_t)(lane * stride);
            ring->transposer.pins |= (uint16_t)(1u << format->lane_pins[lane]);
        }
    }
}

size_t ws_ring_borrow(struct ws_ring *ring, uint8_t *memory, size_t bytes) {
    if (!WS_BORROWS_TABLES || !ring->slots || ring->rising) {
        return 0;
    }
    size_t table = ws_expander_borrow(&ring->expander, memory, bytes);
    size_t total = (size_t)WS_GUARD_SLOTS + ring->lane_bytes + ring->tail_slots;
    size_t half = best_half(total, WS_MAX_HALF_SLOTS, 1);
    size_t both = table + ws_align(2 * half * ring->slot_bytes);
    bool worth_it = table && total > WS_LONG_FRAME_SLOTS && both <= bytes;
    ring->for_frames = worth_it ? (struct ws_halves){memory + table, (uint16_t)half} : ring->own;
    return worth_it ? both : table;
}

size_t ws_ring_rewind(struct ws_ring *ring, const uint8_t *frame) {
    if (WS_BORROWS_TABLES && ring->slots && !ring->rising) {
        // A loan can be taken back during silence, for then the strip is not busy.
        const struct ws_halves *halves = frame ? &ring->for_frames : &ring->own;
        ring->slots = halves->slots;
        ring->half_slots = halves->half_slots;
    }
    ring->frame = frame;
    ring->cursor = frame ? 0 : ring->lane_bytes;
    if (frame && ws_ring_is_framed(ring)) {
        return ring->lane_bytes;
    }
    ring->guard_slots = frame ? WS_GUARD_SLOTS : 0;
    return (size_t)ring->guard_slots + ring->lane_bytes - ring->cursor + ring->tail_slots;
}

const uint8_t *ws_ring_take(struct ws_ring *ring, size_t count) {
    size_t position = ring->cursor;
    ring->cursor = (uint16_t)(position + count);
    if (!ring->dithered) {
        return ring->frame + position;
    }
    const ws_half_word *levels = (const ws_half_word *)ring->frame + position;
    for (size_t lane = 0; lane < ring->lanes; lane++) {
        ws_dither(ring->dithered + lane * ring->half_slots, levels + lane * ring->lane_bytes, count,
                  position, ring->refresh);
    }
    return ring->dithered;
}

void ws_ring_silence(struct ws_ring *ring, size_t first_slot, size_t count) {
    uint8_t *slots = ring->rising ? (uint8_t *)ring->rising : ring->slots;
    uint32_t silence = ring->rising ? 0 : ring->expander.silence * 0x01010101u;
    if (!ws_ring_is_framed(ring)) {
        ws_fill(slots + first_slot * ring->slot_bytes, silence, count * ring->slot_bytes);
    }
}

static void encode(struct ws_ring *ring, size_t first_slot, size_t count) {
    size_t offset = first_slot * ring->slot_bytes;
    if (!ring->rising) {
        ws_expand(&ring->expander, ring->slots + offset, ws_ring_take(ring, count), count);
        return;
    }
    // Every bit starts alike, so `rising` needs writing only until the guard has been overwritten.
    if (ring->cursor < 2 * ring->half_slots) {
        ws_fill((uint8_t *)ring->rising + offset, ring->transposer.pins * 0x00010001u,
                count * WS_PARALLEL_SLOT_BYTES);
    }
    ws_transpose(&ring->transposer, (ws_half_word *)(ring->slots + offset),
                 ws_ring_take(ring, count), count);
}

void ws_ring_fill(struct ws_ring *ring, unsigned half) {
    size_t slot = half * ring->half_slots;
    size_t end = slot + ring->half_slots;
    if (ring->guard_slots) {
        ws_ring_silence(ring, slot, ring->guard_slots);
        slot += ring->guard_slots;
        ring->guard_slots = 0;
    }
    size_t count = ws_min(end - slot, (size_t)ring->lane_bytes - ring->cursor);
    if (count) {
        encode(ring, slot, count);
        slot += count;
    }
    if (slot != end) {
        ws_ring_silence(ring, slot, end - slot);
    }
}
