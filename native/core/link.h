// SPDX-License-Identifier: MIT
// The device end of the link: takes commands in order, exactly once, and answers each.
// It knows nothing of the transport. Call it from the main program only, in a loop:
//
//     consumed = ws_link_receive(link, bytes, count);
//     if (the transport can take a reply) {
//         length = ws_link_answer(link);    then send link->encoded, if length is not 0
//     }
//     ws_strips_poll();
#pragma once

#include "commands.h"

struct ws_link {
    struct ws_device device;
    struct ws_decoder decoder;
    bool announced, in_session;
    bool resend_asked; // once per gap, or every packet behind it would ask again
    uint8_t expected;  // sequence number
    uint8_t reply_length;
    uint8_t reply[WS_ENCODED_BYTES(sizeof(struct ws_text))]; // kept in case it gets lost
    uint8_t notice[WS_ENCODED_BYTES(0)];
    const uint8_t *encoded; // one of those two, or a report of the inputs
};

// Strips live in `memory`, which is aligned and within reach of DMA. Afterwards, give
// `decoder` a buffer for the identity's largest payload.
void ws_link_init(struct ws_link *link, const struct ws_identity *identity, uint8_t *memory,
                  size_t memory_bytes);

// Returns how many bytes it consumed: none while a command waits, which is the flow control.
size_t ws_link_receive(struct ws_link *link, const uint8_t *bytes, size_t count);

// Carries out the command received, if it can be done now. Returns the length of the reply at
// `encoded`, or 0. May overwrite the previous one.
size_t ws_link_answer(struct ws_link *link);

// Call as time passes, for as long as ws_link_needs_time(). It runs the failsafe.
void ws_link_pass_time(struct ws_link *link, uint32_t milliseconds);

static inline bool ws_link_needs_time(const struct ws_link *link) {
    return link->device.failsafe.limit_ms || link->device.failsafe.darkening;
}

// True while a command waits for a strip or for the transport.
static inline bool ws_link_waiting(const struct ws_link *link) {
    return link->decoder.state != WS_PACKET_PARTIAL;
}
