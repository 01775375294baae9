// SPDX-License-Identifier: MIT
#include "link.h"

enum { REPLY = 0x80, NOTICE = 0 };             // the first marks the operation of every reply
enum { PAYLOAD_OFFSET = 1 + WS_HEADER_BYTES }; // in an encoded packet

void ws_link_init(struct ws_link *link, const struct ws_identity *identity, uint8_t *memory,
                  size_t memory_bytes) {
    ws_fill((uint8_t *)link, 0, sizeof(*link));
    link->device.identity = identity;
    link->device.arena.start = memory;
    link->device.arena.end = memory + memory_bytes - memory_bytes % sizeof(void *);
}

size_t ws_link_receive(struct ws_link *link, const uint8_t *bytes, size_t count) {
    return ws_decoder_feed(&link->decoder, bytes, count);
}

// Encodes in place, around a payload that is already there.
static size_t encode(uint8_t *packet, unsigned operation, uint8_t sequence, enum ws_status status,
                     size_t payload_length) {
    uint8_t *body = packet + 1;
    body[0] = (uint8_t)(operation | REPLY);
    body[1] = sequence;
    body[2] = (uint8_t)status;
    return ws_encode_packet(packet, body, WS_HEADER_BYTES + payload_length);
}

static size_t notice(struct ws_link *link, enum ws_status status) {
    link->encoded = link->notice;
    return encode(link->notice, NOTICE, link->expected, status, 0);
}

static size_t ask_for_resend(struct ws_link *link) {
    if (!link->in_session || link->resend_asked) {
        return 0;
    }
    link->resend_asked = true;
    return notice(link, WS_RESEND);
}

// False if the command has to wait.
static bool execute(struct ws_link *link) {
    const uint8_t *body = ws_decoder_body(&link->decoder);
    const struct ws_command command = {
        .operation = body[0],
        .argument = body[2],
        .payload = body + WS_HEADER_BYTES,
        .length = link->decoder.length - (size_t)WS_HEADER_BYTES,
    };
    struct ws_text result;
    result.length = 0;
    enum ws_status status = ws_device_execute(&link->device, &command, &result);
    if (status == WS_NOT_YET) {
        return false;
    }
    link->device.counters.packets++;
    link->in_session = true;
    link->resend_asked = false;
    link->expected = (uint8_t)(body[1] + 1);
    ws_copy(link->reply + PAYLOAD_OFFSET, (const uint8_t *)result.characters, result.length);
    link->reply_length = (uint8_t)encode(link->reply, body[0], body[1], status, result.length);
    return true;
}

static size_t answer_command(struct ws_link *link) {
    struct ws_decoder *decoder = &link->decoder;
    if (!link->announced) { // tells a host that is already there about the reset
        link->announced = true;
        return notice(link, WS_NO_SESSION);
    }
    if (decoder->state == WS_PACKET_PARTIAL) {
        return 0;
    }
    const uint8_t *body = ws_decoder_body(decoder);
    bool hello = body[0] == WS_HELLO;
    int8_t ahead = (int8_t)(body[1] - link->expected);
    size_t length;
    link->device.failsafe.heard |= decoder->state == WS_PACKET_WHOLE;
    if (decoder->state == WS_PACKET_DAMAGED) {
        link->device.counters.damaged_packets++;
        length = ask_for_resend(link);
    } else if (!hello && !link->in_session) {
        length = notice(link, WS_NO_SESSION);
    } else if (!hello && ahead > 0) {
        length = ask_for_resend(link);
    } else {
        if (!hello && ahead < 0) {
            link->device.counters.repeated_packets++;
        } else if (!execute(link)) {
            return 0;
        }
        link->encoded = link->reply;
        length = link->reply_length;
    }
    ws_decoder_reset(decoder);
    return length;
}

static size_t report_inputs(struct ws_link *link) {
    if (!link->device.inputs || link->device.leftovers || !link->in_session) {
        return 0;
    }
    uint8_t *packet = link->device.inputs->packet;
    size_t length = ws_inputs_report(link->device.inputs, packet + PAYLOAD_OFFSET);
    link->encoded = packet;
    return length ? encode(packet, NOTICE, link->expected, WS_READINGS, length) : 0;
}

// A host that comes back is told NO_SESSION, so it restores everything, as after a restart.
void ws_link_pass_time(struct ws_link *link, uint32_t milliseconds) {
    if (ws_failsafe_pass_time(&link->device, milliseconds)) {
        link->in_session = false;
    }
}

size_t ws_link_answer(struct ws_link *link) {
    size_t length = answer_command(link);
    return length ? length : report_inputs(link);
}
