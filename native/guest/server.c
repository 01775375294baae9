// SPDX-License-Identifier: MIT
#include "server.h"

#include "clock.h"
#include "runtime.h"
#include "waiting.h"

enum { IDLE_SECONDS = 1 }; // USB and DMA wake the CPU sooner

void ws_server_init(struct ws_server *server, void *port, const struct ws_identity *identity,
                    size_t memory_bytes) {
    server->port = port;
    server->next = server->end = server->received;
    ws_link_init(&server->link, identity, server->memory, memory_bytes);
    ws_decoder_init(&server->link.decoder, server->packet, WS_SERIAL_PAYLOAD);
}

static void receive(struct ws_server *server) {
    if (server->next == server->end) {
        size_t count = ws_min(ws_runtime_readable(server->port), sizeof(server->received));
        server->next = server->end = server->received;
        server->end += count ? ws_runtime_read(server->port, server->received, count) : 0;
    }
    server->next +=
        ws_link_receive(&server->link, server->next, (size_t)(server->end - server->next));
}

// True if it sent something, which may have been a notice ahead of a command.
static bool answer(struct ws_server *server) {
    bool has_room = ws_runtime_writable(server->port) >= sizeof(server->link.reply);
    size_t length = has_room ? ws_link_answer(&server->link) : 0;
    if (length) {
        ws_runtime_write(server->port, server->link.encoded, length);
    }
    return length;
}

static bool can_receive(const struct ws_server *server) {
    return !ws_link_waiting(&server->link) &&
           (server->next != server->end || ws_runtime_readable(server->port));
}

// Changes whenever a strip may have become ready for a command that waits.
static uint32_t strip_activity(void) {
    uint32_t activity = ws_strips_progress();
    for (const struct ws_strip *strip = ws_strips_first(); strip; strip = strip->next) {
        activity += !strip->queued;
    }
    return activity;
}

void ws_server_run(struct ws_server *server) {
    uint32_t last_ms = ws_runtime_ms();
    for (;;) {
        ws_runtime_run_background_tasks();
        ws_runtime_raise_pending();
        uint32_t activity = strip_activity();
        receive(server);
        bool answered = answer(server);
        uint32_t now_ms = ws_runtime_ms();
        ws_link_pass_time(&server->link, now_ms - last_ms);
        last_ms = now_ms;
        ws_clock_update();
        // Bit-banging deafens the loop for a frame, so what has arrived is served first.
        if (answered || can_receive(server) || ws_strips_poll()) {
            continue;
        }
        if (ws_runtime_alarm_is_spent()) {
            ws_runtime_wake_after(IDLE_SECONDS); // the runtime will not sleep on a spent alarm
        }
        ws_runtime_mask_interrupts();
        if (strip_activity() == activity) {
            ws_runtime_sleep();
        }
        ws_runtime_unmask_interrupts();
    }
}

void ws_server_close(struct ws_server *server) {
    struct ws_device *device = &server->link.device;
    ws_strips_drop_held();
    for (unsigned i = 0; i < WS_MAX_STRIPS; i++) {
        if (device->arena.strips[i]) {
            ws_finish_and_close(device->arena.strips[i], WS_TO_THE_END);
            device->arena.strips[i] = NULL;
        }
    }
    device->held = 0;
    ws_device_clear(device);
}
