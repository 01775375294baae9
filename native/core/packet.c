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

// What any body followed by its own CRC gives.
#define CRC_RESIDUE 0x2144DF1Cu

enum { FULL_BLOCK_CODE = 0xFF };

WS_INLINE uint32_t crc_shift(uint32_t crc) {
    return crc_table[crc & 0xFF] ^ crc >> 8;
}

static uint32_t crc32(const uint8_t *bytes, size_t count) {
    const uint8_t *end = bytes + count;
    uint32_t crc = ~0u;
    for (; bytes != end && (uintptr_t)bytes % 4; bytes++) {
        crc = crc_shift(crc ^ *bytes);
    }
#pragma GCC unroll 4
    for (const uint8_t *words_end = end - (end - bytes) % 4; bytes != words_end; bytes += 4) {
        crc = crc_shift(crc_shift(crc_shift(crc_shift(crc ^ *(const ws_word *)bytes))));
    }
    for (; bytes != end; bytes++) {
        crc = crc_shift(crc ^ *bytes);
    }
    return ~crc;
}

void ws_decoder_reset(struct ws_decoder *decoder) {
    decoder->length = 0;
    decoder->oversized = false;
    decoder->state = WS_PACKET_PARTIAL;
}

void ws_decoder_init(struct ws_decoder *decoder, uint8_t *buffer, size_t max_payload) {
    decoder->bytes = buffer;
    decoder->max_payload = (uint16_t)max_payload;
    decoder->capacity = (uint16_t)WS_DECODER_BYTES(max_payload);
    ws_decoder_reset(decoder);
}

void ws_decoder_copy(struct ws_decoder *target, const struct ws_decoder *source) {
    ws_copy(target->bytes, source->bytes, 1u + source->length);
    target->length = source->length;
    target->state = source->state;
}

// Decodes in place. Each code gives the distance to the next one, and stands for a zero unless it
// is the first or follows a full block. Returns the new count, or 0 if the chain misses the end.
static size_t unstuff(uint8_t *bytes, size_t count) {
    size_t length = 1;
    for (size_t code = 0; code < count;) {
        // A stretch runs from a code that stands for nothing to the next such code.
        size_t start = code + 1, distance = bytes[code];
        for (code += distance; code < count && distance != FULL_BLOCK_CODE;) {
            // A full block ends this loop too, so one test serves for both.
            uint8_t *next = bytes + code, *stop = bytes + ws_min(count, code + FULL_BLOCK_CODE);
            do {
                distance = *next;
                *next = 0;
                code += distance;
                next = bytes + code;
            } while (next < stop);
        }
        if (code > count) {
            return 0;
        }
        if (start != length) {
            ws_copy(bytes + length, bytes + start, code - start);
        }
        length += code - start;
    }
    return length;
}

static enum ws_packet_state decode(struct ws_decoder *decoder) {
    const uint8_t *body = ws_decoder_body(decoder);
    size_t count = unstuff(decoder->bytes, decoder->length);
    size_t length = count ? count - 1 : 0;
    if (length < WS_HEADER_BYTES + WS_CRC_BYTES ||
        length - WS_HEADER_BYTES - WS_CRC_BYTES > decoder->max_payload ||
        crc32(body, length) != CRC_RESIDUE) {
        return WS_PACKET_DAMAGED;
    }
    decoder->length = (uint16_t)(length - WS_CRC_BYTES);
    return WS_PACKET_WHOLE;
}

// Has the top bit of some byte set if, and only if, one of the word's bytes is zero.
WS_INLINE uint32_t zero_marks(uint32_t word) {
    return (word - 0x01010101) & ~word;
}

// Returns how many bytes came before the first zero.
static size_t copy_until_zero(uint8_t *target, const uint8_t *source, size_t count) {
    size_t copied = 0, in_words = WS_UNALIGNED_ACCESS ? count - count % 8 : 0;
    for (; copied != in_words; copied += 8) {
        const ws_unaligned_word *from = (const ws_unaligned_word *)(source + copied);
        uint32_t first = from[0], second = from[1];
        if ((zero_marks(first) | zero_marks(second)) & 0x80808080) {
            break;
        }
        ws_unaligned_word *to = (ws_unaligned_word *)(target + copied);
        to[0] = first;
        to[1] = second;
    }
    for (; copied < count && source[copied]; copied++) {
        target[copied] = source[copied];
    }
    return copied;
}

size_t ws_decoder_feed(struct ws_decoder *decoder, const uint8_t *bytes, size_t count) {
    size_t consumed = 0;
    while (consumed < count && decoder->state == WS_PACKET_PARTIAL) {
        if (bytes[consumed] == 0) {
            consumed++;
            if (decoder->length) {
                decoder->state = decoder->oversized ? WS_PACKET_DAMAGED : decode(decoder);
            }
            continue;
        }
        if (decoder->length == decoder->capacity) {
            decoder->oversized = true;
            decoder->length = 0;
        }
        size_t room = (size_t)decoder->capacity - decoder->length;
        size_t copied = copy_until_zero(decoder->bytes + decoder->length, bytes + consumed,
                                        ws_min(count - consumed, room));
        decoder->length = (uint16_t)(decoder->length + copied);
        consumed += copied;
    }
    return consumed;
}

size_t ws_encode_packet(uint8_t *target, const uint8_t *body, size_t length) {
    uint32_t crc = crc32(body, length);
    uint8_t *next = target + 1 + length;
    ws_copy(target + 1, body, length);
    for (unsigned i = 0; i < WS_CRC_BYTES; i++) {
        *next++ = (uint8_t)(crc >> 8 * i);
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
