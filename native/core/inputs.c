// SPDX-License-Identifier: MIT
#include "inputs.h"

enum {
    CONVERT_EVERY_MS = 4, // noise changes nearly every conversion, and each change is a report
    REPEAT_EVERY_MS = 40, // in case the last report was lost
};

struct ws_input *ws_inputs_find(struct ws_inputs *inputs, ws_pin pin) {
    for (unsigned i = 0; i < inputs->count; i++) {
        if (inputs->watched[i].pin == pin) {
            return &inputs->watched[i];
        }
    }
    return NULL;
}

void ws_inputs_add(struct ws_inputs *inputs, ws_pin pin, bool analog, uint8_t debounce_ms,
                   uint8_t threshold) {
    if (analog) {
        inputs->senses->make_analog(pin);
    }
    inputs->watched[inputs->count++] = (struct ws_input){
        .pin = pin,
        .analog = analog,
        .debounce_ms = debounce_ms,
        .threshold = threshold,
        .reading = inputs->senses->is_high(pin),
    };
}

void ws_inputs_forget(struct ws_inputs *inputs, ws_pin pin) {
    struct ws_input *input = ws_inputs_find(inputs, pin);
    if (input) {
        *input = inputs->watched[--inputs->count];
    }
    inputs->report_due = false;
    inputs->repeat_in_ms = 0;
}

// As in CircuitPython's keypad: a sample of the other level is a vote for a change, and one of the
// old level takes a vote back. But the first is taken within a millisecond.
static void count_change(struct ws_input *input, bool high) {
    bool differs = high != (input->reading & 1);
    if (input->deaf_ms) {
        input->deaf_ms--;
    } else if (differs || input->votes) {
        input->deaf_ms = input->debounce_ms;
        input->votes += differs ? 1 : -1;
        if (differs && input->votes >= input->threshold) {
            input->votes = 0;
            input->reading++;
        }
    }
}

void ws_inputs_sample(struct ws_inputs *inputs) {
    if (!inputs->repeat_in_ms) {
        inputs->repeat_in_ms = REPEAT_EVERY_MS;
        inputs->report_due = true;
    }
    bool converting = inputs->repeat_in_ms-- % CONVERT_EVERY_MS == 0;
    for (unsigned i = 0; i < inputs->count; i++) {
        struct ws_input *input = &inputs->watched[i];
        uint16_t before = input->reading;
        if (!input->analog) {
            count_change(input, inputs->senses->is_high(input->pin));
        } else if (converting) {
            input->reading = inputs->senses->convert(input->pin);
        }
        inputs->report_due |= input->reading != before;
    }
}

size_t ws_inputs_report(struct ws_inputs *inputs, uint8_t *payload) {
    if (!inputs->report_due) {
        return 0;
    }
    inputs->report_due = false;
    for (unsigned i = 0; i < inputs->count; i++) {
        const struct ws_input *input = &inputs->watched[i];
        *payload++ = input->pin;
        *payload++ = (uint8_t)input->reading;
        *payload++ = (uint8_t)(input->reading >> 8);
    }
    return (size_t)inputs->count * WS_READING_BYTES;
}
