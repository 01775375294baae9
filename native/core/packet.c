// SPDX-License-Identifier: MIT
#include "packet.h"

// The CRC-32 of zlib and Ethernet. It is linear, so each entry is the sum of those of its bits.
#define CRC_BIT(index, bit, remainder) ((index) & (bit) ? (remainder) : 0u)
#define CRC_1(i)                                                                                   \
    (CRC_BIT(i, 0x01, 0x77073096u) ^ CRC_BIT(i, 0x02, 0xEE0E612Cu) ^                               \
     CRC_BIT(i, 0x04, 0x076DC419u) ^ CRC_BIT(i, 0x08, 0x0EDB8832u) ^                               \
     CRC_BIT(i, 0x10, 0x1DB71064u) ^ CRC_BIT(i, 0x20, 0x3B6E20C8u) ^                               \
     CRC_BIT(i, 0x40, 0x76DC4190u) ^ CRC_BIT(i, 0x80, 0xEDB88320u))
#define CRC_4(i) CRC_1(i), CRC_1(i + 1), CRC_1(i + 2), CRC_1(i + 3)
#define CRC_16(i) CRC_4(i), CRC_4(i + 4), CRC_4(i + 8), CRC_4(i + 12)
#define CRC_64(i) CRC_16(i), CRC_16(i + 16), CRC_16(i + 32), CRC_16(i + 48)
static const uint32_t crc_table[256] = {CRC_64(0), CRC_64(64), CRC_64(128), CRC_64(192)};

// What any body followed by its own CRC leaves.
#define CRC_RESIDUE 0x2144DF1Cu

enum { FULL_BLOCK_CODE = 0xFF };

WS_INLINE uint32_t crc_step(uint32_t crc, uint8_t byte) {
    return crc_table[(uint8_t)(crc ^ byte)] ^ crc >> 8;
}

void ws_decoder_reset(struct ws_decoder *decoder) {
    decoder->inverted_crc = 0;
    decoder->length = 0;
    decoder->block_left = 0;
    decoder->begun = decoder->zero_due = decoder->oversized = false;
    decoder->state = WS_PACKET_PARTIAL;
}

// Decodes until `end` or a zero byte, and returns where it stopped. Each byte adds at most one to
// the body, and the caller has checked that they fit.
static const uint8_t *decode(struct ws_decoder *decoder, const uint8_t *next, const uint8_t *end) {
    uint8_t *body = decoder->body + decoder->length;
    uint32_t crc = ~decoder->inverted_crc;
    unsigned block_left = decoder->block_left;
    bool zero_due = decoder->zero_due;
    for (; next != end && *next; next++) {
        uint8_t byte = *next;
        if (block_left) {
            block_left--;
        } else {
            bool stands_for_zero = zero_due;
            block_left = byte - 1u;
            zero_due = byte != FULL_BLOCK_CODE;
            if (!stands_for_zero) {
                continue;
            }
            byte = 0;
        }
        *body++ = byte;
        crc = crc_step(crc, byte);
    }
    decoder->length = (uint16_t)(body - decoder->body);
    decoder->inverted_crc = ~crc;
    decoder->block_left = (uint8_t)block_left;
    decoder->zero_due = zero_due;
    return next;
}

static void end_packet(struct ws_decoder *decoder) {
    if (decoder->oversized || decoder->block_left || decoder->inverted_crc != CRC_RESIDUE ||
        decoder->length < WS_HEADER_BYTES + WS_CRC_BYTES) {
        decoder->state = WS_PACKET_DAMAGED;
    } else {
        decoder->state = WS_PACKET_WHOLE;
        decoder->length -= WS_CRC_BYTES;
    }
}

size_t ws_decoder_feed(struct ws_decoder *decoder, const uint8_t *bytes, size_t count) {
    const uint8_t *next = bytes;
    const uint8_t *end = bytes + count;
    while (next != end && decoder->state == WS_PACKET_PARTIAL) {
        if (*next == 0) {
            next++;
            if (decoder->begun) {
                end_packet(decoder);
            }
            continue;
        }
        decoder->begun = true;
        if (decoder->length == sizeof(decoder->body)) {
            decoder->oversized = true;
            decoder->length = 0;
        }
        size_t room = sizeof(decoder->body) - decoder->length;
        next = decode(decoder, next, next + ws_min((size_t)(end - next), room));
    }
    return (size_t)(next - bytes);
}

size_t ws_encode_packet(uint8_t *target, const uint8_t *body, size_t length) {
    uint32_t crc = ~0u;
    uint8_t *next = target + 1;
    for (size_t i = 0; i < length; i++) {
        crc = crc_step(crc, body[i]);
        *next++ = body[i];
    }
    for (unsigned i = 0; i < WS_CRC_BYTES; i++) {
        *next++ = (uint8_t)(~crc >> 8 * i);
    }
    *next = 0;
    // Each zero becomes the distance to the one after it.
    uint8_t *code = target;
    for (uint8_t *byte = target + 1; byte <= next; byte++) {
        if (*byte == 0) {
            *code = (uint8_t)(byte - code);
            code = byte;
        }
    }
    return (size_t)(next + 1 - target);
}
