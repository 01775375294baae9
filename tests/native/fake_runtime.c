// SPDX-License-Identifier: MIT
#include "fake_runtime.h"

#include <string.h>

#include "fake_port.h"
#include "guest/clock.h"

struct fake_runtime runtime;

uint32_t ws_runtime_ms(void) {
    return runtime.now_ms;
}

void ws_runtime_want_ticks(bool wanted) {
    runtime.ticking = wanted;
}

void ws_runtime_run_background_tasks(void) {
    CHECK(!runtime.masked);
    runtime.background_runs++;
    if (runtime.ticking) {
        ws_clock_tick();
    }
}

void ws_runtime_raise_pending(void) {
    CHECK(!runtime.masked);
    if (runtime.ctrl_c) {
        runtime.ctrl_c = false;
        longjmp(runtime.handler, 1);
    }
}

void ws_runtime_wake_after(unsigned seconds) {
    runtime.alarm_ms = runtime.now_ms + 1000 * seconds;
}

bool ws_runtime_alarm_is_spent(void) {
    return (int32_t)(runtime.alarm_ms - runtime.now_ms) <= 0;
}

void ws_runtime_mask_interrupts(void) {
    runtime.masked = true;
}

void ws_runtime_unmask_interrupts(void) {
    runtime.masked = false;
    ws_strips_service();
}

// Each strip's DMA plays half of its ring. False if none was running.
static bool play_until_an_interrupt(void) {
    bool played = false;
    for (struct ws_strip *strip = ws_strips_first(); strip; strip = strip->next) {
        struct fake_strip *fake = (struct fake_strip *)strip;
        while (fake->running && !fake->events && !runtime.dma_is_stuck) {
            fake_play_slot(fake);
            played = true;
        }
    }
    return played;
}

void ws_runtime_sleep(void) {
    CHECK(runtime.masked && !ws_runtime_alarm_is_spent());
    if (play_until_an_interrupt()) {
        runtime.now_ms++;
    } else {
        runtime.now_ms = runtime.alarm_ms;
        runtime.ctrl_c |= runtime.ctrl_c_when_idle ||
                          (runtime.ctrl_c_at_ms && runtime.now_ms >= runtime.ctrl_c_at_ms);
    }
}

size_t ws_runtime_readable(void *port) {
    const struct fake_serial *serial = port;
    return serial->incoming_bytes;
}

size_t ws_runtime_read(void *port, uint8_t *bytes, size_t count) {
    struct fake_serial *serial = port;
    CHECK(count > 0 && count <= serial->incoming_bytes); // else it would block
    memcpy(bytes, serial->incoming, count);
    serial->incoming += count;
    serial->incoming_bytes -= count;
    runtime.ctrl_c |= runtime.ctrl_c_at_last_byte && !serial->incoming_bytes;
    return count;
}

size_t ws_runtime_writable(void *port) {
    const struct fake_serial *serial = port;
    return serial->room;
}

void ws_runtime_write(void *port, const uint8_t *bytes, size_t count) {
    struct fake_serial *serial = port;
    CHECK(count <= serial->room && bytes[count - 1] == 0); // a whole packet, without blocking
    serial->room -= count;
    serial->replies++;
}
