// SPDX-License-Identifier: MIT
#include "failsafe.h"

#include "handlers.h"

enum { WHOLE_BOARD = 0xFF }; // in place of a strip's number
enum { LIMIT_BYTES = 4, STRIP_BYTES = 3 };

static size_t lane_size(const struct ws_strip *strip) {
    return (size_t)strip->ring.lane_bytes * (strip->ring.dithered ? 2 : 1);
}

enum ws_status ws_handle_failsafe(struct ws_device *device, const struct ws_command *command,
                                  struct ws_text *reply) {
    const uint8_t *payload = command->payload;
    if (command->argument == WHOLE_BOARD && command->length == LIMIT_BYTES) {
        uint32_t limit_ms = ws_read_u16(payload) | (uint32_t)ws_read_u16(payload + 2) << 16;
        device->failsafe = (struct ws_failsafe){.limit_ms = limit_ms, .heard = true};
        return WS_OK;
    }
    struct ws_strip *strip =
        command->argument < WS_MAX_STRIPS ? device->arena.strips[command->argument] : NULL;
    if (!strip || command->length != STRIP_BYTES || payload[0] > lane_size(strip) ||
        payload[2] > WS_LINE_HIGH) {
        return ws_malformed(reply);
    }
    strip->off = (struct ws_off_state){.header_bytes = payload[0],
                                       .has_supply = ws_has_pin(device, payload[1]),
                                       .supply = payload[1],
                                       .supply_mode = payload[2] & 1};
    return WS_OK;
}

// The first frame goes into the first buffer, and every frame has the same header. So that buffer
// has it, whatever has been loaded since.
static void show_black(const struct ws_device *device, struct ws_strip *strip) {
    size_t header = strip->off.header_bytes, lane = lane_size(strip);
    if (header && !strip->frames) {
        return;
    }
    uint8_t *frame = ws_strip_free_buffer(strip);
    for (size_t start = 0; start < strip->frame_bytes; start += lane) {
        ws_copy(frame + start, strip->buffers[0] + start, header);
        ws_fill(frame + start + header, 0, lane - header);
    }
    // Without frames some LEDs start a demo; but pulses would feed a strip that has no power.
    bool repeat = strip->resend_ms && !strip->off.has_supply;
    ws_submit(device, strip, frame, repeat ? WS_FRAME_REPEAT : 0);
}

// One strip at a time, so that no black frame can be spoiled by a busy CPU.
static void darken(struct ws_device *device) {
    struct ws_failsafe *failsafe = &device->failsafe;
    while (failsafe->darkening && ws_abandon_sync(device) && !ws_any_busy(device)) {
        if (failsafe->next < WS_MAX_STRIPS) {
            struct ws_strip *strip = device->arena.strips[failsafe->next++];
            if (strip) {
                show_black(device, strip);
            }
            continue;
        }
        for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
            const struct ws_strip *strip = device->arena.strips[i];
            if (strip && strip->off.has_supply) {
                ws_port_line_set(strip->off.supply, (enum ws_line_mode)strip->off.supply_mode);
            }
        }
        failsafe->darkening = false;
    }
}

bool ws_failsafe_pass_time(struct ws_device *device, uint32_t milliseconds) {
    struct ws_failsafe *failsafe = &device->failsafe;
    if (!failsafe->limit_ms) {
        darken(device);
        return false;
    }
    if (failsafe->heard) {
        failsafe->left_ms = failsafe->limit_ms;
    } else {
        failsafe->left_ms -= (uint32_t)ws_min(milliseconds, failsafe->left_ms);
    }
    // A host that waits for a long frame is silent too. A held frame waits for the host.
    failsafe->heard = ws_any_busy(device) && !device->held;
    if (failsafe->left_ms) {
        return false;
    }
    *failsafe = (struct ws_failsafe){.darkening = true};
    darken(device);
    return true;
}

bool ws_failsafe_disarm(struct ws_device *device) {
    device->failsafe.limit_ms = 0;
    darken(device);
    return !device->failsafe.darkening;
}
