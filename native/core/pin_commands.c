// SPDX-License-Identifier: MIT
// The commands for pins without a strip: lines that the host sets, and inputs that it watches.
#include "handlers.h"

enum line_action { LINE_OPEN, LINE_SET, LINE_CLOSE };
enum { WATCH_ANALOG = WS_LINE_FLOATING + 1 }; // the other modes are those of a line

// Inputs take their memory from the arena, and only while there are any.
static void make_room_for_inputs(struct ws_device *device) {
    device->arena.end -= sizeof(*device->inputs);
    ws_arena_lend_spare(&device->arena);
    device->inputs = (struct ws_inputs *)device->arena.end;
    device->inputs->senses = device->identity->senses;
    device->inputs->count = 0;
}

static void stop_watching(struct ws_device *device, ws_pin pin) {
    if (device->inputs) {
        ws_inputs_forget(device->inputs, pin);
        if (!device->inputs->count) {
            device->arena.end += sizeof(*device->inputs);
            device->inputs = NULL;
        }
    }
}

static enum ws_status check_room_to_watch(const struct ws_device *device, ws_pin pin,
                                          struct ws_text *reply) {
    if (device->inputs) {
        bool fits = device->inputs->count < WS_MAX_INPUTS || ws_inputs_find(device->inputs, pin);
        return fits ? WS_OK
                    : ws_refuse(reply, WS_IN_USE, "a bridge reads at most 24 inputs; deinit() one");
    }
    size_t available = ws_arena_free_at_end(&device->arena);
    if (available < sizeof(struct ws_inputs)) {
        return ws_no_memory(reply, sizeof(struct ws_inputs), available);
    }
    return ws_any_busy(device) ? WS_NOT_YET : WS_OK; // that memory may be on loan to them
}

enum ws_status ws_handle_watch(struct ws_device *device, const struct ws_command *command,
                               struct ws_text *reply) {
    ws_pin pin = command->argument;
    const struct ws_senses *senses = device->identity->senses;
    if (!senses) {
        return ws_refuse(
            reply, WS_BAD_REQUEST,
            "this bridge has no inputs; they need the firmware from `stm32-ws2812 flash`");
    }
    if (command->length < 2 || command->length > 3 || !ws_has_pin(device, pin) ||
        command->payload[0] < WS_LINE_PULLED_DOWN || command->payload[0] > WATCH_ANALOG) {
        return ws_malformed(reply);
    }
    bool analog = command->payload[0] == WATCH_ANALOG;
    if (analog && !senses->can_convert(pin)) {
        ws_text_add_pin(reply, pin);
        ws_text_add(reply, " has no ADC channel");
        return WS_BAD_REQUEST;
    }
    enum ws_status status = check_room_to_watch(device, pin, reply);
    if (status != WS_OK) {
        return status;
    }
    if (!ws_port_line_set(pin,
                          analog ? WS_LINE_FLOATING : (enum ws_line_mode)command->payload[0])) {
        return ws_malformed(reply);
    }
    if (!device->inputs) {
        make_room_for_inputs(device);
    }
    ws_inputs_forget(device->inputs, pin);
    ws_inputs_add(device->inputs, pin, analog, command->payload[1],
                  command->length == 3 ? command->payload[2] : 1);
    return WS_OK;
}

static enum ws_status change_line(ws_pin pin, unsigned action, enum ws_line_mode mode,
                                  struct ws_text *reply) {
    switch (action) {
    case LINE_OPEN:
        return ws_port_line_open(pin, mode, reply);
    case LINE_SET:
        return ws_port_line_set(pin, mode) ? WS_OK : ws_malformed(reply);
    case LINE_CLOSE:
        ws_port_line_close(pin);
        return WS_OK;
    default:
        return ws_malformed(reply);
    }
}

enum ws_status ws_handle_line(struct ws_device *device, const struct ws_command *command,
                              struct ws_text *reply) {
    ws_pin pin = command->argument;
    if (command->length != 2 || !ws_has_pin(device, pin) ||
        command->payload[1] > WS_LINE_FLOATING) {
        return ws_malformed(reply);
    }
    enum ws_status status =
        change_line(pin, command->payload[0], (enum ws_line_mode)command->payload[1], reply);
    if (status == WS_OK) {
        stop_watching(device, pin);
    }
    return status;
}

void ws_close_all_lines(struct ws_device *device) {
    for (unsigned pin = 0; pin < 16 * WS_PORTS; pin++) {
        stop_watching(device, (ws_pin)pin);
        ws_port_line_close((ws_pin)pin);
    }
}
