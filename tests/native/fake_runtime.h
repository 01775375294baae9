// SPDX-License-Identifier: MIT
// A stand-in for CircuitPython, in which time passes only while the CPU sleeps.
#pragma once

#include <setjmp.h>

#include "guest/runtime.h"

extern struct fake_runtime {
    uint32_t now_ms, alarm_ms, ctrl_c_at_ms;
    unsigned background_runs;
    bool masked, ticking, dma_is_stuck;
    bool ctrl_c, ctrl_c_when_idle, ctrl_c_at_last_byte;
    jmp_buf handler; // of Ctrl-C
} runtime;

struct fake_serial {
    const uint8_t *incoming;
    size_t incoming_bytes, room;
    unsigned replies;
};
