// SPDX-License-Identifier: MIT
// Plays frames through the ring, and compares what DMA reads with a plain, bit-by-bit encoder.
// Every length up to five halves is tried, so every boundary is, with one either side.
#include <string.h>

#include "fake_port.h"

enum { LONGEST = 5 * WS_MAX_HALF_SLOTS + 1, RESET_SLOTS = 7, MAX_SLOT_BYTES = 32 };

static uint32_t seed = 1;

// For the parallel encoding: the pins that rise in each bit, then those that fall early.
static void plain_slot(const struct ws_format *format, const uint8_t *frame, size_t index,
                       uint8_t slot[MAX_SLOT_BYTES]) {
    memset(slot, 0, MAX_SLOT_BYTES);
    for (unsigned bit = 0; bit < 8; bit++) {
        if (format->encoding == WS_ENCODING_PARALLEL) {
            for (unsigned lane = 0; lane < format->lanes; lane++) {
                unsigned pin = format->lane_pins[lane];
                bool one = frame[lane * format->lane_bytes + index] & 0x80 >> bit;
                slot[2 * bit + pin / 8] |= 1 << pin % 8;
                slot[16 + 2 * bit + pin / 8] |= !one << pin % 8;
            }
            continue;
        }
        const struct ws_symbols *symbols = &format->symbols;
        uint32_t symbol = frame[index] & 0x80 >> bit ? symbols->one : symbols->zero;
        for (unsigned part = 0; part < symbols->bits; part++) {
            unsigned place = bit * symbols->bits + part;
            slot[place / 8] |= (symbol >> (symbols->bits - 1 - part) & 1) << (7 - place % 8);
        }
    }
}

// False if the slot is silent.
static bool play_slot(struct fake_strip *fake, uint8_t slot[MAX_SLOT_BYTES]) {
    const struct ws_ring *ring = &fake->strip.ring;
    size_t offset = fake_play_slot(fake);
    const uint8_t *pulses = ring->rising ? (const uint8_t *)ring->rising : ring->slots;
    static const uint8_t silence[MAX_SLOT_BYTES];
    memset(slot, 0, MAX_SLOT_BYTES);
    memcpy(slot, pulses + offset, ring->slot_bytes);
    bool sounding = memcmp(slot, silence, MAX_SLOT_BYTES);
    if (ring->rising) {
        memcpy(slot + 16, ring->slots + offset, 16);
        for (unsigned i = 0; i < 16; i++) { // no other pin of the port is ever lowered
            CHECK(!(slot[16 + i] & ~(ring->transposer.pins >> i % 2 * 8)));
        }
    }
    ws_strips_service();
    return sounding;
}

static void check_length(const struct ws_format *format) {
    static ws_word loan[2 * WS_EXPANDER_LOAN_BYTES / 4];
    struct fake_strip fake = {0};
    uint8_t *memory = malloc(ws_strip_memory(format));
    uint8_t slot[MAX_SLOT_BYTES], expected[MAX_SLOT_BYTES];
    memset(memory, 0xA5, ws_strip_memory(format));
    ws_strip_init(&fake.strip, format, memory);
    ws_strip_attach(&fake.strip);
    for (unsigned round = 1; round <= 2; round++) {
        size_t silent_slots = 0;
        for (; fake.running; silent_slots++) {
            CHECK(!play_slot(&fake, slot));
        }
        CHECK(silent_slots >= RESET_SLOTS && !ws_strip_busy(&fake.strip));
        if (round == 2) {
            ws_ring_borrow(&fake.strip.ring, (uint8_t *)loan, sizeof(loan));
        }
        uint8_t *frame = ws_strip_free_buffer(&fake.strip);
        for (size_t i = 0; i < fake.strip.frame_bytes; i++) {
            frame[i] = (uint8_t)next_random(&seed);
        }
        ws_strip_submit(&fake.strip, frame, 0);
        CHECK(!play_slot(&fake, slot)); // the guard
        for (size_t index = 0; index < format->lane_bytes; index++) {
            plain_slot(format, frame, index, expected);
            CHECK(fake.running && play_slot(&fake, slot));
            CHECK(!memcmp(slot, expected, MAX_SLOT_BYTES));
        }
    }
    while (fake.running) {
        CHECK(!play_slot(&fake, slot));
    }
    CHECK(fake.strip.frames == 2 && fake.strip.late_refills == 0);
    ws_strip_detach(&fake.strip);
    free(memory);
}

static void check_lengths(struct ws_format format, size_t longest) {
    format.reset_slots = RESET_SLOTS;
    for (format.lane_bytes = 0; format.lane_bytes <= longest; format.lane_bytes++) {
        check_length(&format);
    }
}

// As a logic analyser would see a USART with its output inverted: ten ticks to a byte.
static void check_characters(const struct ws_symbols *symbols, const uint8_t *slot, uint8_t value) {
    unsigned period = symbols->bits * 10 / 8;
    for (unsigned tick = 0; tick < 8 * period; tick++) {
        unsigned on_wire = slot[tick / 10] << 1 | 1 << 9;
        uint32_t symbol = value & 0x80 >> tick / period ? symbols->one : symbols->zero;
        CHECK((~on_wire >> tick % 10 & 1) == (symbol >> (period - 1 - tick % period) & 1));
    }
}

static void check_framed_length(const struct ws_format *format) {
    struct fake_strip fake = {0};
    const struct ws_ring *ring = &fake.strip.ring;
    uint8_t *memory = malloc(ws_strip_memory(format));
    ws_strip_init(&fake.strip, format, memory);
    ws_strip_attach(&fake.strip);
    uint8_t *frame = ws_strip_free_buffer(&fake.strip);
    for (size_t i = 0; i < format->lane_bytes; i++) {
        frame[i] = (uint8_t)next_random(&seed);
    }
    ws_strip_submit(&fake.strip, frame, 0);
    size_t sent = 0, resting = 0; // in slots
    for (; fake.running; ws_strips_service()) {
        const uint8_t *slot = ring->slots + fake_play_slot(&fake);
        if (ring->frame) { // else the port has taken the pin away
            CHECK(sent < format->lane_bytes && resting >= RESET_SLOTS);
            check_characters(&format->symbols, slot, frame[sent++]);
        } else {
            resting++;
        }
    }
    CHECK(sent == format->lane_bytes && resting >= 2 * RESET_SLOTS);
    CHECK(fake.strip.frames == 1 && fake.strip.late_refills == 0);
    ws_strip_detach(&fake.strip);
    free(memory);
}

static void check_framed(struct ws_symbols symbols, bool lean) {
    struct ws_format format = {
        .symbols = symbols, .lanes = 1, .lean = lean, .reset_slots = RESET_SLOTS};
    for (format.lane_bytes = 1; format.lane_bytes <= LONGEST; format.lane_bytes++) {
        check_framed_length(&format);
    }
    // Whatever length the halves are stretched for, the ring stays small.
    size_t usual_half = lean ? WS_LEAN_HALF_SLOTS : WS_MAX_HALF_SLOTS;
    for (format.lane_bytes = lean ? 16384 : UINT16_MAX; format.lane_bytes; format.lane_bytes--) {
        size_t ring_bytes = ws_ring_memory(&format) - ws_expander_table_bytes(symbols.bits);
        CHECK(ring_bytes <= (lean ? 4 : 2) * 2 * usual_half * symbols.bits);
    }
}

int main(void) {
    check_framed((struct ws_symbols){0x10, 0x1C, 4, true}, false);
    check_framed((struct ws_symbols){0x18, 0x1E, 4, true}, true);
    check_framed((struct ws_symbols){0x300, 0x3F0, 8, true}, false);
    for (uint8_t bits = 3; bits <= 32; bits += bits < 16 ? 1 : 16) {
        // Arbitrary patterns: a pulse's runs of equal bits would hide a misplaced one.
        uint32_t mask = UINT32_MAX >> (32 - bits);
        struct ws_symbols symbols = {0x9E3779B5 & mask, 0x7F4A7C16 & mask, bits, false};
        check_lengths((struct ws_format){.symbols = symbols, .lanes = 1},
                      bits == 15 ? LONGEST : ws_min(LONGEST, 5 * WS_HALF_RING_BYTES / bits + 30));
    }
    for (uint8_t lanes = 1; lanes <= WS_MAX_LANES; lanes++) {
        struct ws_format format = {.encoding = WS_ENCODING_PARALLEL, .lanes = lanes};
        for (unsigned lane = 0; lane < lanes; lane++) {
            format.lane_pins[lane] = (lanes + 7 * lane) % 16;
        }
        check_lengths(format, 5 * WS_MIN_HALF_SLOTS + 1);
    }
    puts("ok");
}
