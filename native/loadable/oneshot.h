// SPDX-License-Identifier: MIT
// A strip whose every frame is encoded whole, and sent by DMA with no interrupt.
//
// CircuitPython cannot be told that an SPI or a timer is in use. So a strip borrows one for each
// frame, and gives it back when it next finds that frame done. Strips that need the same one, or
// that the DMA2 erratum keeps apart, take turns.
#pragma once

#include "../core/expand.h"
#include "../core/port.h"
#include "chip.h"

// adafruit_stm32_ws2812/loadable.py has these numbers too.
enum ws_refusal { WS_TAKEN = -1, WS_TOO_LONG = -2, WS_TWO_PORTS = -3 };
enum ws_progress { WS_DONE, WS_WAIT, WS_LOST };

// The gpio engine's streams, in the order of a timer's signals. SPI uses the last alone.
enum { WS_RAISE_ALL, WS_LOWER_ZEROS, WS_LOWER_ALL, WS_STREAMS };

struct ws_oneshot {
    struct ws_oneshot *next;
    struct ws_way way;
    struct ws_request request;
    uint16_t pins;  // a bit for each, within the port
    uint16_t items; // of the last stream, which runs on through the reset
    bool borrowing;
    bool lost; // the script has had the peripheral since it was borrowed
    struct ws_dma dma[WS_STREAMS];
    union {
        struct ws_expander expander;
        struct ws_transposer transposer;
    };
    uint8_t *stream;
};

// Returns the bytes that the strip needs, or a ws_refusal. It opens the strip if `memory`, which
// is zeroed and word-aligned, has that many.
int ws_oneshot_open(const struct ws_request *request, void *memory, size_t memory_bytes);

// `frame` has every lane's bytes. Unless the result is WS_DONE, nothing has been sent.
enum ws_progress ws_oneshot_send(struct ws_oneshot *strip, const uint8_t *frame);

// True until the last frame has latched.
bool ws_oneshot_busy(struct ws_oneshot *strip);

// Waits for the last frame. The memory is then free.
void ws_oneshot_close(struct ws_oneshot *strip);

// For the end of a script: waits for every strip, and from now on for each frame as it is sent.
void ws_oneshot_finish_all(void);
