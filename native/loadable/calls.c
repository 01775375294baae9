// SPDX-License-Identifier: MIT
// The one function of _loadable.mpy, call(operation, ...). It uses nothing of CircuitPython's, and
// trusts adafruit_stm32_ws2812/loadable.py with all but the lengths of frames.
//
//   START     model, cpu_hz, "ok" as bytes, as bytearray   whether the rest may be used
//   ROUTE     pin, index                                the clock in Hz, plus 1 for gpio; or 0
//   OPEN      memory, pins, route, lane_bytes, reset_us, inverted, divider, t0h, t1h, period
//                                                       as ws_oneshot_open()
//   SEND      memory, frame                             a ws_progress, or -1 for a wrong length
//   BUSY      memory                                    a ws_progress
//   CLOSE     memory
//   FINISH
//   SHADE     as shade_frame() in light.py
//   TABULATE  memory, zero, one, bits                   the bytes needed; with them, an expander
//   EXPAND    memory, frame, target                     from the target's second word on
#include "../core/colour.h"
#include "../stm32/clocks.h"
#include "oneshot.h"

enum { START, ROUTE, OPEN, SEND, BUSY, CLOSE, FINISH, SHADE, TABULATE, EXPAND };

// How the interpreter lays out bytes, a bytearray and an array.
struct buffer {
    const void *type;
    uint32_t flags;
    size_t length; // in items
    uint8_t *data;
};

typedef union {
    int32_t tagged; // a small integer, as 2 * value + 1
    const struct buffer *buffer;
} object;

static int integer(object argument) {
    return argument.tagged >> 1;
}

static void *data(object argument) {
    return argument.buffer->data;
}

static bool dma_can_read(const void *address) {
    return (uintptr_t)address >> 20 == 0x200;
}

static bool is_laid_out_as_expected(const struct buffer *probe) {
    return probe->length == 2 && dma_can_read(probe->data) && probe->data[0] == 'o' &&
           probe->data[1] == 'k';
}

static int route(const object *arguments) {
    struct ws_way way;
    if (!ws_chip_way((ws_pin)integer(arguments[0]), (unsigned)integer(arguments[1]), &way)) {
        return 0;
    }
    return (int)(ws_peripheral_clock_hz(way.peripheral) & ~1u) + !way.mosi;
}

static int open(const object *arguments) {
    const struct buffer *memory = arguments[0].buffer, *pins = arguments[1].buffer;
    struct ws_request request;
    request.lanes = (uint8_t)ws_min(pins->length, WS_MAX_LANES);
    ws_copy(request.pins, pins->data, request.lanes);
    request.route = (uint8_t)integer(arguments[2]);
    request.lane_bytes = (uint16_t)integer(arguments[3]);
    request.reset_us = (uint16_t)integer(arguments[4]);
    request.inverted = integer(arguments[5]);
    request.divider = (uint16_t)integer(arguments[6]);
    request.ticks.t0h = (uint16_t)integer(arguments[7]);
    request.ticks.t1h = (uint16_t)integer(arguments[8]);
    request.ticks.period = (uint16_t)integer(arguments[9]);
    return ws_oneshot_open(&request, memory->data, memory->length);
}

static int send(struct ws_oneshot *strip, const struct buffer *frame) {
    bool fits = frame->length == (size_t)strip->request.lanes * strip->request.lane_bytes;
    return fits ? (int)ws_oneshot_send(strip, frame->data) : -1;
}

static void shade(const object *arguments) {
    enum { SOURCE, TARGET, CURVE, PLACES, GAINS, WHITE, ROUND_DOWN, BITS, TOTALS };
    struct ws_shading shading;
    size_t channels = arguments[PLACES].buffer->length;
    shading.curve = data(arguments[CURVE]);
    shading.channels = (uint8_t)channels;
    shading.pixel_bytes = (uint8_t)ws_min(channels, 4);
    shading.white = (int8_t)integer(arguments[WHITE]);
    shading.round_down = integer(arguments[ROUND_DOWN]);
    shading.bits = (uint8_t)integer(arguments[BITS]);
    ws_copy(shading.places, data(arguments[PLACES]), channels);
    ws_copy((uint8_t *)shading.gains, data(arguments[GAINS]), 4 * channels);
    size_t pixels = ws_min(arguments[SOURCE].buffer->length / shading.pixel_bytes,
                           arguments[TARGET].buffer->length / (channels * shading.bits / 8));
    ws_shade(&shading, data(arguments[TARGET]), data(arguments[SOURCE]), pixels,
             data(arguments[TOTALS]));
}

static int tabulate(const object *arguments) {
    struct ws_symbols symbols = {.zero = (uint32_t)integer(arguments[1]),
                                 .one = (uint32_t)integer(arguments[2]),
                                 .bits = (uint8_t)integer(arguments[3])};
    struct ws_expander *expander = data(arguments[0]);
    size_t needed = sizeof(*expander) + ws_expander_table_bytes(symbols.bits);
    if (arguments[0].buffer->length >= needed) {
        ws_expander_init(expander, &symbols, (uint8_t *)(expander + 1));
    }
    return (int)needed;
}

static void expand(const struct ws_expander *expander, const struct buffer *frame,
                   const struct buffer *target) {
    size_t count = ws_min(frame->length, (target->length - 4) / expander->bits);
    if (count) {
        ws_expand(expander, target->data + 4, frame->data, count);
    }
}

static int dispatch(int operation, const object *arguments) {
    switch (operation) {
    case START:
        return dma_can_read(&ws_family) && // else the loader has not set this code's addresses
               is_laid_out_as_expected(arguments[2].buffer) &&
               is_laid_out_as_expected(arguments[3].buffer) &&
               ws_chip_select((unsigned)integer(arguments[0]), (uint32_t)integer(arguments[1]));
    case ROUTE:
        return route(arguments);
    case OPEN:
        return open(arguments);
    case SEND:
        return send(data(arguments[0]), arguments[1].buffer);
    case BUSY:
        return ws_oneshot_busy(data(arguments[0])) ? WS_WAIT : WS_DONE;
    case CLOSE:
        ws_oneshot_close(data(arguments[0]));
        break;
    case FINISH:
        ws_oneshot_finish_all();
        break;
    case SHADE:
        shade(arguments);
        break;
    case TABULATE:
        return tabulate(arguments);
    case EXPAND:
        expand(data(arguments[0]), arguments[1].buffer, arguments[2].buffer);
        break;
    }
    return 0;
}

// The signature of a viper function. The linker script puts it first.
__attribute__((section(".call"))) int32_t ws_call(const void *self, size_t count, size_t keywords,
                                                  const object *arguments) {
    (void)self, (void)count, (void)keywords;
    return 2 * dispatch(integer(arguments[0]), arguments + 1) + 1;
}
