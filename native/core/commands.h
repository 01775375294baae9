// SPDX-License-Identifier: MIT
// What a bridge does for its host. docs/protocol.rst has the byte tables.
#pragma once

#include "arena.h"
#include "capture.h"
#include "failsafe.h"
#include "inputs.h"
#include "packet.h"
#include "port.h"

enum { WS_PROTOCOL_VERSION = 1, WS_HELLO_NONCE_BYTES = 4 };

enum ws_operation {
    WS_HELLO = 1,
    WS_ROUTES = 2,
    WS_OPEN = 3,
    WS_PIXELS = 4,
    WS_STATUS = 5,
    WS_WAIT = 6,
    WS_CLOSE = 7,
    WS_LINE = 8,
    WS_SYNC = 9,
    WS_HEALTH = 10,
    WS_BOOTLOADER = 11,
    WS_WATCH = 12,
    WS_CAPTURE = 13,
    WS_FAILSAFE = 14,
};

enum ws_clock_source { WS_CLOCK_CRYSTAL, WS_CLOCK_INTERNAL, WS_CLOCK_CRYSTAL_FAILED };

// These numbers are part of the link protocol.
enum ws_reset_cause {
    WS_RESET_UNKNOWN,
    WS_RESET_POWER,
    WS_RESET_PIN,
    WS_RESET_BROWN_OUT,
    WS_RESET_WATCHDOG,
    WS_RESET_SOFTWARE,
    WS_RESET_FAULT,
    WS_RESET_STACK_OVERFLOW,
    WS_RESET_TIMEOUT,
};

struct ws_reset {
    uint32_t address;  // of the instruction that faulted, or of the register that was waited for
    uint16_t restarts; // since power-on
    uint8_t cause;
};

// What the firmware around the link tells the host about itself.
struct ws_identity {
    const char *board;
    uint32_t cpu_hz;
    struct ws_reset last_reset;
    uint16_t window; // bytes that may arrive, unharmed, while the link consumes none
    uint16_t max_payload;
    uint16_t pins[WS_PORTS];
    uint8_t clock_source;
    bool has_bootloader;
    ws_pin sync_pin;   // the board's suggestion
    uint8_t link_load; // as in ws_request
    // Unless NULL: the link must do without DMA from now on, while ws_strips_need_dma_alone().
    void (*give_up_dma)(void);
    // While listening, a rising edge on `pin` calls ws_strips_release(). NULL if unsupported.
    void (*listen_for_sync)(ws_pin pin, bool listen);
    const struct ws_senses *senses; // NULL unless the firmware calls ws_inputs_sample()
};

struct ws_counters {
    uint32_t packets, damaged_packets, repeated_packets;
    volatile uint32_t line_errors; // kept by the transport: framing, noise, overrun
};

struct ws_device {
    const struct ws_identity *identity;
    struct ws_counters counters;
    struct ws_arena arena;
    struct ws_failsafe failsafe;
    struct ws_inputs *inputs;   // just past the arena; NULL while no pin is watched
    struct ws_capture *capture; // between the arena and the inputs; NULL unless there is one
    struct ws_strip *loading;   // the strip whose frame is arriving
    uint8_t *loading_buffer;
    size_t loaded;
    ws_pin sync_pin;
    bool listening;
    uint8_t held;   // a bit for each strip whose frame waits for the sync wire
    bool leftovers; // strips and lines of an earlier host are still open
    bool leaving;   // the firmware is to send the reply, and then start its bootloader
};

struct ws_command {
    uint8_t operation, argument;
    const uint8_t *payload;
    size_t length;
};

// Any command is safe. After WS_NOT_YET, call again with the same one. `reply` starts empty, and
// takes the result or the reason for a refusal.
enum ws_status ws_device_execute(struct ws_device *device, const struct ws_command *command,
                                 struct ws_text *reply);

// Closes every strip and line. False until their last frames are out: call it again.
bool ws_device_clear(struct ws_device *device);
