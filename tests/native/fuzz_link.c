// SPDX-License-Identifier: MIT
// Feeds the device end of the link with noise, damaged packets, and well-formed packets that say
// anything.     fuzz_link SEED ROUNDS
#include <string.h>

#include "core/link.h"
#include "fake_port.h"

enum { ARENA_BYTES = 12000, MAX_TURNS = 100000 };

static uint32_t seed;
static unsigned long frames_shown, replies, samples, captures, failsafes;
static struct ws_capture *running_capture;

static uint32_t below(uint32_t limit) {
    return next_random(&seed) % limit;
}

static void listen_for_sync(ws_pin pin, bool listen) {
    CHECK(pin < 32);
    if (listen && below(2)) {
        ws_strips_release();
    }
}

static bool is_high(ws_pin pin) {
    CHECK(pin < 32);
    samples++;
    return below(2);
}

static bool can_convert(ws_pin pin) {
    return pin % 2;
}

static void make_analog(ws_pin pin) {
    CHECK(pin < 32 && can_convert(pin));
}

static uint16_t convert(ws_pin pin) {
    make_analog(pin);
    return (uint16_t)below(65536);
}

static bool suits_capture(ws_pin pin, bool *either_edge) {
    CHECK(pin < 32);
    *either_edge = pin % 3;
    return pin != 1;
}

static uint32_t start_capture(struct ws_capture *capture) {
    CHECK(!running_capture && capture->pin != 1 && capture->divider && capture->capacity);
    running_capture = capture;
    memset(capture->counts, 0xC5, 2u * capture->capacity);
    return 1000000;
}

// Nothing else may have had its memory meanwhile.
static unsigned stop_capture(struct ws_capture *capture, bool *missed) {
    CHECK(capture == running_capture);
    for (unsigned i = 0; i < capture->capacity; i++) {
        CHECK(capture->counts[i] == 0xC5C5);
    }
    running_capture = NULL;
    captures++;
    *missed = false;
    return capture->capacity;
}

// Sometimes more than a half, so that refills come late.
static void let_time_pass(struct ws_link *link) {
    struct ws_device *device = &link->device;
    bool was_in_session = link->in_session;
    ws_link_pass_time(link, below(50) ? 1 : 1000);
    failsafes += link->in_session != was_in_session;
    if (device->inputs) {
        ws_inputs_sample(device->inputs);
    }
    for (struct ws_strip *strip = ws_strips_first(); strip; strip = strip->next) {
        struct fake_strip *fake = (struct fake_strip *)strip;
        uint32_t before = strip->frames;
        size_t slots = below(50) ? strip->ring.half_slots : below(4u * strip->ring.half_slots);
        for (; slots && fake->running; slots--) {
            fake_play_slot(fake);
        }
        ws_strips_service();
        frames_shown += strip->frames - before;
    }
    ws_strips_poll();
}

static void deliver(struct ws_link *link, const uint8_t *bytes, size_t count) {
    for (unsigned turns = 0; count || ws_link_waiting(link); turns++) {
        CHECK(turns < MAX_TURNS); // else the link is blocked for good
        size_t offered = count ? 1 + below((uint32_t)count) : 0;
        uint8_t *exact = malloc(offered + !offered);
        memcpy(exact, bytes, offered);
        size_t consumed = ws_link_receive(link, exact, offered);
        free(exact);
        bytes += consumed;
        count -= consumed;
        size_t length = ws_link_answer(link);
        CHECK(length <= sizeof(link->reply));
        replies += length > 0;
        if (ws_link_waiting(link) || !below(4)) {
            let_time_pass(link);
        }
    }
}

// Plausible enough to get past the first checks.
static size_t invent_command(const struct ws_link *link, uint8_t *body) {
    size_t length = below(8) ? below(3) : below(240);
    for (size_t i = 0; i < 249; i++) {
        body[i] = (uint8_t)(below(4) ? below(3) : below(256));
    }
    uint8_t *payload = body + WS_HEADER_BYTES;
    body[0] = (uint8_t)(below(2) ? WS_PIXELS : below(WS_FAILSAFE + 2));
    body[1] = (uint8_t)(link->expected + (below(16) ? 0 : below(256)));
    body[2] = (uint8_t)(below(16) ? below(WS_MAX_STRIPS) : below(256));
    const struct ws_strip *strip = link->device.arena.strips[body[2] % WS_MAX_STRIPS];
    if (body[0] == WS_HELLO) {
        length = link->in_session && below(20) ? below(4) : 4;
        body[0] = link->in_session && below(4) ? WS_HEALTH : WS_HELLO;
    } else if (body[0] == WS_OPEN && below(8)) {
        length = 15 + (below(2) ? 0 : below(17));
        payload[2] = (uint8_t)below(256);
        payload[3] = below(8) ? 0 : payload[3];
        for (size_t i = 14; i < length; i++) {
            payload[i] = (uint8_t)below(33);
        }
    } else if ((body[0] == WS_LINE || body[0] == WS_WATCH) && below(8)) {
        length = 2;
        body[2] = (uint8_t)below(33);
        payload[body[0] == WS_LINE] = (uint8_t)below(7); // the mode
    } else if (body[0] == WS_CAPTURE && below(8)) {
        body[2] = (uint8_t)(link->device.capture ? below(5) : below(2)); // the step
        length = body[2] == 1 ? 8 : 2;
    } else if (body[0] == WS_FAILSAFE && below(8)) {
        length = 3 + below(2);
        if (length == 4) { // a time, and not a strip's off state
            body[2] = 0xFF;
            payload[2] = payload[3] = 0;
        }
    } else if (body[0] == WS_PIXELS && strip && below(8)) {
        bool goes_on = link->device.loading == strip;
        length = ws_min(240, strip->frame_bytes - (goes_on ? link->device.loaded : 0));
        body[2] |= (goes_on ? 0 : 0x80) | (below(4) ? 0 : below(4) << 5);
    }
    return WS_HEADER_BYTES + length;
}

int main(int count, char **arguments) {
    CHECK(count == 3);
    seed = (uint32_t)atol(arguments[1]);
    static const struct ws_capturer capturer = {sizeof(struct ws_capture), suits_capture,
                                                start_capture, stop_capture};
    static const struct ws_senses senses = {is_high, can_convert, make_analog, convert, &capturer};
    static const struct ws_identity identity = {
        .board = "a board whose name is long enough to fill the reply, and then go on for a while",
        .max_payload = WS_SERIAL_PAYLOAD,
        .pins = {0xFFFF, 0xFFFF},
        .listen_for_sync = listen_for_sync,
        .senses = &senses};
    struct ws_link *link = malloc(sizeof(*link));
    ws_link_init(link, &identity, malloc(ARENA_BYTES), ARENA_BYTES);
    ws_decoder_init(&link->decoder, malloc(WS_DECODER_BYTES(WS_SERIAL_PAYLOAD)), WS_SERIAL_PAYLOAD);
    for (long round = atol(arguments[2]); round; round--) {
        uint8_t body[249], bytes[1500];
        size_t length = ws_encode_packet(bytes, body, invent_command(link, body));
        if (!below(10)) {
            bytes[below((uint32_t)length)] = (uint8_t)below(256);
        } else if (!below(50)) {
            unsigned zeros = below(2);
            length = below(sizeof(bytes));
            for (size_t i = 0; i < length; i++) {
                bytes[i] = (uint8_t)(zeros ? below(256) : 1 + below(255));
            }
        }
        deliver(link, bytes, length);
    }
    printf("%lu %lu %lu %lu %lu %u\n", replies, frames_shown, samples, captures, failsafes,
           link->device.counters.damaged_packets);
}
