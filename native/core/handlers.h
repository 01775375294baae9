// SPDX-License-Identifier: MIT
// The handlers of commands, and what they share. Each behaves as ws_device_execute() does.
#pragma once

#include "commands.h"

// The argument of WS_PIXELS.
enum {
    WS_PIXELS_STRIP = 0x0F,
    // 0x10 is ignored. Hosts set it for firmware that needed a quiet link during a frame.
    WS_PIXELS_REPEAT = 0x20,
    WS_PIXELS_HOLD = 0x40,
    WS_PIXELS_FIRST = 0x80,
};

typedef enum ws_status ws_handler(struct ws_device *device, const struct ws_command *command,
                                  struct ws_text *reply);

// strip_commands.c
ws_handler ws_handle_routes, ws_handle_open, ws_handle_strip;
// As ws_strip_submit(), and takes DMA from the link if the strip needs that.
void ws_submit(const struct ws_device *device, struct ws_strip *strip, uint8_t *frame,
               unsigned flags);
// False until their last frames are out: call it again.
bool ws_close_all_strips(struct ws_device *device);

// pin_commands.c
ws_handler ws_handle_line, ws_handle_watch;
void ws_close_all_lines(struct ws_device *device);

// sync_commands.c
ws_handler ws_handle_sync;
bool ws_continues_sync(const struct ws_device *device, const struct ws_command *command);
// Drops the held frames. False until all of them are ready: call it again.
bool ws_abandon_sync(struct ws_device *device);

// failsafe.c
ws_handler ws_handle_failsafe;

// capture.c
ws_handler ws_handle_capture;
// Stops the capture, if there is one, and gives its memory back to the arena.
void ws_capture_end(struct ws_device *device);

static inline unsigned ws_read_u16(const uint8_t *bytes) {
    return bytes[0] | (unsigned)bytes[1] << 8;
}

// The caller sees to it that the whole result fits.
static inline void ws_put(struct ws_text *reply, uint32_t value, unsigned bytes) {
    for (; bytes; bytes--, value >>= 8) {
        reply->characters[reply->length++] = (char)value;
    }
}

static inline enum ws_status ws_malformed(struct ws_text *reply) {
    return ws_refuse(reply, WS_BAD_REQUEST, "malformed command");
}

static inline enum ws_status ws_no_memory(struct ws_text *reply, size_t needed, size_t available) {
    ws_put(reply, (uint32_t)needed, 4);
    ws_put(reply, (uint32_t)available, 4);
    return WS_NO_MEMORY;
}

static inline bool ws_has_pin(const struct ws_device *device, ws_pin pin) {
    return pin / 16 < WS_PORTS && (device->identity->pins[pin / 16] >> pin % 16 & 1);
}

static inline bool ws_any_busy(const struct ws_device *device) {
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        const struct ws_strip *strip = device->arena.strips[i];
        if (strip && ws_strip_busy(strip)) {
            return true;
        }
    }
    return false;
}
