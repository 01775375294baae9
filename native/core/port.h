// SPDX-License-Identifier: MIT
// Everything that the portable core asks of the chip. native/stm32 implements it.
#pragma once

#include "status.h"
#include "strip.h"

// These numbers are part of the link protocol.
enum ws_engine { WS_ENGINE_SPI, WS_ENGINE_PWM, WS_ENGINE_GPIO, WS_ENGINE_BITBANG, WS_ENGINE_UART };

enum {
    WS_MAX_ROUTES = 12, // of one pin
    WS_MIN_PERIOD_NS = 500,
    WS_MAX_PERIOD_NS = 5000,
    WS_MIN_RESET_US = 10,
    WS_MAX_RESET_US = 5000,
};

// One way to drive a pin.
struct ws_route {
    uint32_t clock_hz;
    uint8_t engine;
    bool free;
};

// In ticks of the route's clock, after the divider.
struct ws_ticks {
    uint16_t t0h, t1h, period;
};

// A strip as the planner resolved it. Any value is safe to pass to ws_port_check().
struct ws_request {
    ws_pin pins[WS_MAX_LANES];
    uint8_t lanes;
    uint8_t route; // an index into the routes of pins[0]
    bool dither;
    bool inverted;     // the pins idle high, and every pulse is a low one
    bool lean;         // as in ws_format
    uint8_t link_load; // the 256ths of the CPU that the link takes beside a solitary strip
    uint16_t lane_bytes;
    uint16_t divider; // SPI and UART only; otherwise 1
    struct ws_ticks ticks;
    uint16_t reset_us;
    uint16_t resend_ms; // as in ws_format
};

// False when `pin` has no route with that index.
bool ws_port_route(ws_pin pin, unsigned index, struct ws_route *route);

// Changes nothing. On WS_OK, `memory_bytes` is what ws_port_open() needs.
enum ws_status ws_port_check(const struct ws_request *request, size_t *memory_bytes,
                             struct ws_text *reason);

// `request` has just passed ws_port_check(). `memory` is aligned, and DMA can reach it. The strip
// lies at its start.
struct ws_strip *ws_port_open(const struct ws_request *request, void *memory);

// What the strip really sends. Only bit-banging, and the gpio engine's period, differ from the
// request.
struct ws_ticks ws_port_ticks(const struct ws_strip *strip);

// Stops at once, so call ws_strip_wind_down() first. The pins stay outputs, at their idle level.
void ws_port_close(struct ws_strip *strip);

// Plain pins: inputs, outputs, power switches and the sync wire. These numbers are part of the link
// protocol.
enum ws_line_mode {
    WS_LINE_LOW,
    WS_LINE_HIGH,
    WS_LINE_PULLED_DOWN,
    WS_LINE_PULLED_UP,
    WS_LINE_FLOATING,
};
enum ws_status ws_port_line_open(ws_pin pin, enum ws_line_mode mode, struct ws_text *reason);
// False unless the line is open.
bool ws_port_line_set(ws_pin pin, enum ws_line_mode mode);
// The pin keeps its level. Closing a line that is not open does nothing.
void ws_port_line_close(ws_pin pin);

// The rest is for strip.c alone.

enum { WS_FIRST_HALF_DONE = 1, WS_SECOND_HALF_DONE = 2 };

// Sets DMA up over the first `slots` slots of the ring. Nothing moves until ws_port_start().
void ws_port_prepare(struct ws_strip *strip, size_t slots, bool circular);
void ws_port_start(struct ws_strip *strip);
void ws_port_stop(struct ws_strip *strip);
// For a framed ring whose first half is playing: ends the transmission after the ring's first
// `slots` slots. False, and it goes on, if the half has already run out.
bool ws_port_end_after(struct ws_strip *strip, size_t slots);
// The halves that DMA has finished since the last call.
unsigned ws_port_take_events(struct ws_strip *strip);
// The half that DMA is not reading.
unsigned ws_port_idle_half(struct ws_strip *strip);
// Raises the interrupt that calls ws_strips_service().
void ws_port_request_service(struct ws_strip *strip);
// For a strip without a ring: returns when `bytes` and a reset have been sent.
void ws_port_send_by_cpu(struct ws_strip *strip, const uint8_t *bytes);
