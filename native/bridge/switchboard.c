// SPDX-License-Identifier: MIT
// The transports share the board's receive memory, and the one with the link has nearly all of it:
//
//     the other's packet | the other's ring | the link's packet | the link's ring
#include "switchboard.h"

#include "board.h"
#include "serial.h"
#include "usb/usb.h"

enum {
    GREETING_PAYLOAD = 8,
    GREETING_BYTES = WS_DECODER_BYTES(GREETING_PAYLOAD),
    // USB holds back what does not fit, so the computer's own queue can be the window. That of
    // Linux takes 20 KB.
    USB_WINDOW = 16384,
};

static struct ws_decoder greeting;
static bool on_usb;

const struct transport *switchboard_transport(void) {
    return on_usb ? usb_transport : &serial_transport;
}

static const struct transport *other_transport(void) {
    return on_usb ? &serial_transport : usb_transport;
}

static void divide_memory(struct ws_link *link, struct ws_identity *identity) {
    uint8_t *memory = (uint8_t *)board.receive_memory;
    identity->max_payload = on_usb ? board.usb_payload : WS_SERIAL_PAYLOAD;
    uint8_t *other_ring = memory + GREETING_BYTES;
    uint8_t *packet = other_transport() ? other_ring + TRANSPORT_LEAST_BYTES : memory;
    uint8_t *ring = packet + ws_align(WS_DECODER_BYTES(identity->max_payload));
    size_t ring_bytes = (size_t)(memory + board.receive_bytes - ring);
    identity->window = on_usb ? USB_WINDOW : (uint16_t)(ring_bytes - 1);
    identity->link_load = on_usb ? 0 : serial_load_without_dma();

    // Both fill the small ring for a moment. That is harmless, which sharing the large one is not.
    if (other_transport()) {
        other_transport()->listen(other_ring, TRANSPORT_LEAST_BYTES);
    }
    switchboard_transport()->listen(ring, ring_bytes);
    ws_decoder_init(&link->decoder, packet, identity->max_payload);
    serial_count_errors(on_usb ? NULL : &link->device.counters.line_errors);
}

void switchboard_start(struct ws_link *link, struct ws_identity *identity) {
    ws_decoder_init(&greeting, (uint8_t *)board.receive_memory, GREETING_PAYLOAD);
    if (identity->clock_source == WS_CLOCK_CRYSTAL) { // no other clock is exact enough
        usb_start();
    }
    serial_start();
    divide_memory(link, identity);
}

static bool is_hello(const struct ws_decoder *decoder) {
    return decoder->state == WS_PACKET_WHOLE && ws_decoder_body(decoder)[0] == WS_HELLO &&
           decoder->length >= WS_HEADER_BYTES + WS_HELLO_NONCE_BYTES;
}

bool switchboard_poll(struct ws_link *link, struct ws_identity *identity) {
    const struct transport *other = other_transport();
    const uint8_t *bytes;
    size_t count = other->peek(&bytes);
    if (!count) {
        return false;
    }
    size_t consumed = ws_decoder_feed(&greeting, bytes, count);
    bool more = other->consume(consumed) || consumed < count;
    if (is_hello(&greeting)) {
        on_usb = !on_usb;
        divide_memory(link, identity);
        ws_decoder_copy(&link->decoder, &greeting);
        more = true;
    }
    if (greeting.state != WS_PACKET_PARTIAL) {
        ws_decoder_reset(&greeting);
    }
    return more;
}
