// SPDX-License-Identifier: MIT
// Framing on the link: a body and its CRC-32, COBS-encoded, then a zero byte. See
// docs/protocol.rst.
#pragma once

#include <stdbool.h>

#include "words.h"

enum {
    WS_HEADER_BYTES = 3,
    WS_CRC_BYTES = 4,
    WS_MAX_PAYLOAD = 384, // the least with which a frame of two packets is still 95 % pixels
};

// Header, CRC, one COBS code and the final zero, for a body shorter than one COBS block.
#define WS_ENCODED_BYTES(payload) (WS_HEADER_BYTES + (payload) + WS_CRC_BYTES + 2)

enum ws_packet_state { WS_PACKET_PARTIAL, WS_PACKET_WHOLE, WS_PACKET_DAMAGED };

// All zero is a valid start.
struct ws_decoder {
    // The first COBS code, then the body: that lands the payload on a word boundary. The last byte
    // is for the code after a full block.
    uint8_t bytes[1 + WS_HEADER_BYTES + WS_MAX_PAYLOAD + WS_CRC_BYTES + 1]
        __attribute__((aligned(4)));
    uint8_t state;
    uint16_t length;
    bool oversized;
};

WS_INLINE const uint8_t *ws_decoder_body(const struct ws_decoder *decoder) {
    return decoder->bytes + 1;
}

// Consumes bytes up to the end of one packet, and returns how many. Once `state` has left
// WS_PACKET_PARTIAL, consumes nothing until ws_decoder_reset(). A whole packet's `length` is that
// of its body: at least WS_HEADER_BYTES.
size_t ws_decoder_feed(struct ws_decoder *decoder, const uint8_t *bytes, size_t count);
void ws_decoder_reset(struct ws_decoder *decoder);

// Returns the encoded length. `length` is below 250.
size_t ws_encode_packet(uint8_t *target, const uint8_t *body, size_t length);
