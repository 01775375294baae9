// SPDX-License-Identifier: MIT
// Turns the LEDs off when the host has been silent for as long as it asked.
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct ws_device;

struct ws_failsafe {
    uint32_t limit_ms; // 0 unless it is armed
    uint32_t left_ms;
    bool heard;     // since time last passed
    bool darkening; // the time is up, and not all is dark yet
    uint8_t next;   // the strip whose black frame comes next
};

// True at the moment that the time is up. Later calls see to the rest.
bool ws_failsafe_pass_time(struct ws_device *device, uint32_t milliseconds);

// Once the time is up, there is no way back. False until all is dark: call it again.
bool ws_failsafe_disarm(struct ws_device *device);
