// SPDX-License-Identifier: MIT
// The commands about the board as a whole, and which handler gets each of the others.
#include "commands.h"

#include "handlers.h"

static enum ws_status hello(struct ws_device *device, const struct ws_command *command,
                            struct ws_text *reply) {
    const struct ws_identity *identity = device->identity;
    if (command->length < WS_HELLO_NONCE_BYTES) {
        return ws_malformed(reply);
    }
    device->leftovers = true;
    for (unsigned i = 0; i < WS_HELLO_NONCE_BYTES; i++) {
        ws_put(reply, command->payload[i], 1);
    }
    ws_put(reply, WS_PROTOCOL_VERSION, 1);
    ws_put(reply, identity->cpu_hz, 4);
    ws_put(reply, identity->clock_source, 1);
    ws_put(reply, identity->window, 2);
    ws_put(reply, identity->max_payload, 2);
    ws_put(reply, WS_MAX_STRIPS, 1);
    ws_put(reply, identity->listen_for_sync ? identity->sync_pin : 0xFF, 1);
    for (unsigned port = 0; port < WS_PORTS; port++) {
        ws_put(reply, identity->pins[port], 2);
    }
    ws_text_add(reply, identity->board);
    return WS_OK;
}

static enum ws_status health(const struct ws_device *device, struct ws_text *reply) {
    size_t available;
    ws_arena_largest_gap(&device->arena, &available);
    ws_put(reply, (uint32_t)available, 4);
    ws_put(reply, device->counters.packets, 4);
    ws_put(reply, device->counters.damaged_packets, 4);
    ws_put(reply, device->counters.repeated_packets, 4);
    ws_put(reply, device->counters.line_errors, 4);
    const struct ws_reset *reset = &device->identity->last_reset;
    ws_put(reply, reset->cause == WS_RESET_WATCHDOG, 1);
    ws_put(reply, reset->cause, 1);
    ws_put(reply, reset->address, 4);
    ws_put(reply, reset->restarts, 2);
    return WS_OK;
}

bool ws_device_clear(struct ws_device *device) {
    if (!ws_failsafe_disarm(device) || !ws_abandon_sync(device)) {
        return false;
    }
    ws_capture_end(device);
    if (!ws_close_all_strips(device)) {
        return false;
    }
    ws_close_all_lines(device);
    device->leftovers = false;
    return true;
}

// The strips finish first: a frame that is cut short would stay on them.
static enum ws_status bootloader(struct ws_device *device, struct ws_text *reply) {
    if (!device->identity->has_bootloader) {
        return ws_refuse(reply, WS_BAD_REQUEST,
                         "this firmware cannot start the bootloader; use the board's buttons");
    }
    device->leaving = ws_device_clear(device);
    return device->leaving ? WS_OK : WS_NOT_YET;
}

// A capture has no claim on its timer, DMA line, pin or memory, so it ends before any command that
// might want them.
static bool continues_capture(unsigned operation) {
    return operation == WS_PIXELS || operation == WS_STATUS || operation == WS_WAIT ||
           operation == WS_HEALTH || operation == WS_CAPTURE;
}

enum ws_status ws_device_execute(struct ws_device *device, const struct ws_command *command,
                                 struct ws_text *reply) {
    if (command->operation == WS_HELLO) {
        return hello(device, command, reply);
    }
    if (device->leftovers && !ws_device_clear(device)) {
        return WS_NOT_YET;
    }
    if (device->held && !ws_continues_sync(device, command) && !ws_abandon_sync(device)) {
        return WS_NOT_YET;
    }
    if (device->capture && !continues_capture(command->operation)) {
        ws_capture_end(device);
    }
    if (command->operation != WS_PIXELS) {
        device->loading = NULL; // its buffer may be about to change hands
    }
    switch (command->operation) {
    case WS_ROUTES:
        return ws_handle_routes(device, command, reply);
    case WS_OPEN:
        return ws_handle_open(device, command, reply);
    case WS_PIXELS:
    case WS_STATUS:
    case WS_WAIT:
    case WS_CLOSE:
        return ws_handle_strip(device, command, reply);
    case WS_LINE:
        return ws_handle_line(device, command, reply);
    case WS_SYNC:
        return ws_handle_sync(device, command, reply);
    case WS_HEALTH:
        return health(device, reply);
    case WS_BOOTLOADER:
        return bootloader(device, reply);
    case WS_WATCH:
        return ws_handle_watch(device, command, reply);
    case WS_CAPTURE:
        return ws_handle_capture(device, command, reply);
    case WS_FAILSAFE:
        return ws_handle_failsafe(device, command, reply);
    default:
        return ws_malformed(reply);
    }
}
