// SPDX-License-Identifier: MIT
// The commands that open strips, feed them and close them.
#include "handlers.h"

enum {
    OPEN_FIXED_BYTES = 14,
    // In the argument of WS_OPEN, where firmware without these bytes refuses it.
    OPEN_EXTENDED = 0x80,
    OPEN_EXTENSION_BYTES = 3,
};

enum dma_use { DMA_NONE, DMA_SHARED, DMA_SOLITARY };

// A host is told only of the engines that it knows. The first release knew four, and did not say.
enum ws_status ws_handle_routes(struct ws_device *device, const struct ws_command *command,
                                struct ws_text *reply) {
    ws_pin pin = command->argument;
    unsigned known_engines = command->length ? command->payload[0] : WS_ENGINE_BITBANG + 1;
    struct ws_route route;
    for (unsigned i = 0; ws_has_pin(device, pin) && i < WS_MAX_ROUTES; i++) {
        if (!ws_port_route(pin, i, &route) || route.engine >= known_engines) {
            break;
        }
        ws_put(reply, route.engine | (route.free ? 0x80u : 0u), 1);
        ws_put(reply, route.clock_hz, 4);
    }
    return WS_OK;
}

static bool parse_request(const struct ws_device *device, const struct ws_command *command,
                          struct ws_request *request) {
    const uint8_t *payload = command->payload;
    bool extended = command->argument & OPEN_EXTENDED;
    size_t fixed_bytes = OPEN_FIXED_BYTES + (extended ? OPEN_EXTENSION_BYTES : 0);
    if (command->length <= fixed_bytes || command->length > fixed_bytes + WS_MAX_LANES) {
        return false;
    }
    *request = (struct ws_request){
        .route = payload[0],
        .dither = payload[1],
        .lane_bytes = (uint16_t)ws_read_u16(payload + 2),
        .divider = (uint16_t)ws_read_u16(payload + 4),
        .ticks = {(uint16_t)ws_read_u16(payload + 6), (uint16_t)ws_read_u16(payload + 8),
                  (uint16_t)ws_read_u16(payload + 10)},
        .reset_us = (uint16_t)ws_read_u16(payload + 12),
        .inverted = extended && payload[14],
        .resend_ms = extended ? (uint16_t)ws_read_u16(payload + 15) : 0,
        .link_load = device->identity->link_load,
        .lanes = (uint8_t)(command->length - fixed_bytes),
    };
    for (unsigned lane = 0; lane < request->lanes; lane++) {
        request->pins[lane] = payload[fixed_bytes + lane];
        if (!ws_has_pin(device, request->pins[lane])) {
            return false;
        }
    }
    return true;
}

enum ws_status ws_handle_open(struct ws_device *device, const struct ws_command *command,
                              struct ws_text *reply) {
    struct ws_request request;
    unsigned number = command->argument % OPEN_EXTENDED;
    if (number >= WS_MAX_STRIPS || device->arena.strips[number] ||
        !parse_request(device, command, &request)) {
        return ws_malformed(reply);
    }
    size_t needed, available;
    uint8_t *memory = ws_arena_largest_gap(&device->arena, &available);
    enum ws_status status = ws_port_check(&request, &needed, reply);
    if (status == WS_OK && needed > available) {
        request.lean = true;
        status = ws_port_check(&request, &needed, reply);
    }
    if (status != WS_OK) {
        return status;
    }
    if (needed > available) {
        return ws_no_memory(reply, needed, available);
    }
    if (ws_any_busy(device)) { // that memory may be on loan to them
        return WS_NOT_YET;
    }
    struct ws_strip *strip = ws_port_open(&request, memory);
    strip->arena_bytes = (uint32_t)needed;
    device->arena.strips[number] = strip;
    ws_arena_lend_spare(&device->arena);
    struct ws_ticks ticks = ws_port_ticks(strip);
    ws_put(reply, ticks.t0h, 2);
    ws_put(reply, ticks.t1h, 2);
    ws_put(reply, ticks.period, 2);
    ws_put(reply, strip->solitary ? DMA_SOLITARY : strip->ring.slots ? DMA_SHARED : DMA_NONE, 1);
    ws_put(reply, true, 1); // the board keeps a solitary strip alone, without the host's help
    return WS_OK;
}

// Whether a strip that takes turns with this one has a frame to show.
static bool any_busy_rival(const struct ws_strip *strip) {
    for (const struct ws_strip *other = ws_strips_first(); other; other = other->next) {
        if (ws_strips_take_turns(strip, other) && ws_strip_busy(other)) {
            return true;
        }
    }
    return false;
}

void ws_submit(const struct ws_device *device, struct ws_strip *strip, uint8_t *frame,
               unsigned flags) {
    if (strip->solitary && device->identity->give_up_dma) {
        device->identity->give_up_dma();
    }
    ws_strip_submit(strip, frame, flags);
}

static enum ws_status pixels(struct ws_device *device, struct ws_strip *strip,
                             const struct ws_command *command, struct ws_text *reply) {
    bool hold = command->argument & WS_PIXELS_HOLD;
    bool repeat = command->argument & WS_PIXELS_REPEAT;
    if ((hold && (!strip->ring.slots || (repeat && strip->ring.dithered))) ||
        (repeat && !ws_strip_can_repeat(strip))) {
        return ws_malformed(reply);
    }
    if (command->argument & WS_PIXELS_FIRST) {
        device->loading = NULL;
        device->loading_buffer = ws_strip_free_buffer(strip);
        if (!device->loading_buffer) {
            return WS_NOT_YET;
        }
        device->loading = strip;
        device->loaded = 0;
    }
    if (device->loading != strip || command->length > strip->frame_bytes - device->loaded) {
        device->loading = NULL;
        return ws_malformed(reply);
    }
    bool last = command->length == strip->frame_bytes - device->loaded;
    if (last && hold && !device->held && any_busy_rival(strip)) { // it would wait for the pulse
        return WS_NOT_YET;
    }
    ws_copy(device->loading_buffer + device->loaded, command->payload, command->length);
    device->loaded += command->length;
    if (last) {
        device->loading = NULL;
        device->held |= (uint8_t)(hold << (command->argument & WS_PIXELS_STRIP));
        ws_submit(device, strip, device->loading_buffer,
                  (hold ? WS_FRAME_HOLD : 0u) | (repeat ? WS_FRAME_REPEAT : 0u));
    }
    return WS_OK;
}

static bool close_strip(struct ws_strip **place) {
    if (!ws_strip_wind_down(*place)) {
        return false;
    }
    ws_port_close(*place);
    *place = NULL;
    return true;
}

enum ws_status ws_handle_strip(struct ws_device *device, const struct ws_command *command,
                               struct ws_text *reply) {
    unsigned number =
        command->argument & (command->operation == WS_PIXELS ? WS_PIXELS_STRIP : 0xFF);
    struct ws_strip *strip = number < WS_MAX_STRIPS ? device->arena.strips[number] : NULL;
    if (!strip) {
        return ws_refuse(reply, WS_BAD_REQUEST, "no such strip");
    }
    switch (command->operation) {
    case WS_PIXELS:
        return pixels(device, strip, command, reply);
    case WS_CLOSE:
        return close_strip(&device->arena.strips[number]) ? WS_OK : WS_NOT_YET;
    case WS_WAIT:
        if (ws_strip_busy(strip)) {
            return WS_NOT_YET;
        }
        if (strip->gave_up) {
            strip->gave_up = false;
            return WS_GAVE_UP;
        }
        return WS_OK;
    default:
        ws_put(reply, ws_strip_busy(strip), 1);
        ws_put(reply, strip->frames, 4);
        ws_put(reply, strip->late_refills, 4);
        return WS_OK;
    }
}

bool ws_close_all_strips(struct ws_device *device) {
    device->loading = NULL;
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        if (device->arena.strips[i] && !close_strip(&device->arena.strips[i])) {
            return false;
        }
    }
    return true;
}
