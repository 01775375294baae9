// SPDX-License-Identifier: MIT
// The pins that the host watches. They are sampled every millisecond and reported unasked, because
// a command to read them would queue behind frames. A digital input is reported as the count of
// its changes, so neither a short press nor a lost report costs the host an event.
#pragma once

#include <stdbool.h>

#include "capture.h"
#include "packet.h"
#include "status.h"

enum { WS_MAX_INPUTS = 24, WS_READING_BYTES = 3 };

// How the firmware around the link reads a pin.
struct ws_senses {
    bool (*is_high)(ws_pin pin);
    bool (*can_convert)(ws_pin pin);
    void (*make_analog)(ws_pin pin);
    uint16_t (*convert)(ws_pin pin); // 65535 is the supply
    const struct ws_capturer *capturer;
};

struct ws_input {
    ws_pin pin;
    bool analog;
    uint8_t debounce_ms, deaf_ms; // how long it is ignored after a vote, and what is left of that
    uint8_t threshold, votes;     // the votes that make a change, and those so far
    uint16_t reading;             // a level; or a count of changes, odd while the pin is high
};

struct ws_inputs {
    const struct ws_senses *senses;
    uint8_t count;
    uint8_t repeat_in_ms;
    bool report_due;
    struct ws_input watched[WS_MAX_INPUTS];
    uint8_t packet[WS_ENCODED_BYTES(WS_MAX_INPUTS * WS_READING_BYTES)]; // the link's, for a report
};

// NULL unless the pin is watched.
struct ws_input *ws_inputs_find(struct ws_inputs *inputs, ws_pin pin);
// The pin is not watched yet, and there is room.
void ws_inputs_add(struct ws_inputs *inputs, ws_pin pin, bool analog, uint8_t debounce_ms,
                   uint8_t threshold);
// Call after changing any pin. It is no longer watched; and as others may be wired to it, the next
// report is of fresh samples, and comes at once.
void ws_inputs_forget(struct ws_inputs *inputs, ws_pin pin);

// Call once a millisecond, from the main program.
void ws_inputs_sample(struct ws_inputs *inputs);

// Writes a report if one is due, and returns its length, or 0.
size_t ws_inputs_report(struct ws_inputs *inputs, uint8_t *payload);
