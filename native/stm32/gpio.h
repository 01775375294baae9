// SPDX-License-Identifier: MIT
// Pins. Implemented by gpio_f1.c and gpio_af.c.
#pragma once

#include "part.h"

// PC13 to PC15 hang on the backup domain's weak switch, and must use the slowest edges.
static inline bool ws_gpio_is_weak(ws_pin pin) {
    return pin >= WS_PIN('C', 13) && pin <= WS_PIN('C', 15);
}

// Sets the level before the direction, so that the pin never glitches.
void ws_gpio_output(ws_pin pin, bool high);
void ws_gpio_pulled(ws_pin pin, bool up);
void ws_gpio_floating(ws_pin pin);
void ws_gpio_analog(ws_pin pin);
bool ws_gpio_is_high(ws_pin pin);
// Hands the pin to a peripheral's output.
void ws_gpio_connect(const struct ws_pin_function *function, bool idles_high);
// The same for a peripheral's input, pulled up.
void ws_gpio_connect_input(const struct ws_pin_function *function);
// The same with no pull, so that the pin is as a reset left it. Not on the F1.
void ws_gpio_connect_unpulled(const struct ws_pin_function *function);
// Hands the pin to the USB transceiver.
void ws_gpio_connect_usb(ws_pin pin);

// BSRR: its low half raises pins, its high half lowers them.
volatile uint32_t *ws_gpio_set_reset(unsigned port);
// Where DMA writes a half-word to lower pins.
volatile void *ws_gpio_reset(unsigned port);
