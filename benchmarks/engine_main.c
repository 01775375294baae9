// SPDX-License-Identifier: MIT
// The engines without the link: does what show() does on a board, over and over, and sleeps while
// it waits. The benchmark writes `job` and reads `frames`.
#include "../native/bridge/startup.h"
#include "../native/bridge/timebase.h"

volatile struct {
    uint16_t lanes, route, lane_bytes, divider, t0h, t1h, period, reset_us, first_pin;
    uint16_t spare_ram, go;
} job;
volatile uint32_t frames, late_refills;

bool handle_interrupt(unsigned irq) {
    (void)irq;
    return ws_strips_service();
}

int main(void) {
    while (!job.go) {
        timebase_sleep();
    }
    struct ws_request request = {
        .lanes = (uint8_t)job.lanes,
        .route = (uint8_t)job.route,
        .lane_bytes = job.lane_bytes,
        .divider = job.divider,
        .ticks = {job.t0h, job.t1h, job.period},
        .reset_us = job.reset_us,
    };
    for (unsigned lane = 0; lane < request.lanes; lane++) {
        request.pins[lane] = (ws_pin)(job.first_pin + lane);
    }
    size_t needed;
    if (ws_port_check(&request, &needed, NULL) != WS_OK) {
        return 1;
    }
    struct ws_strip *strip = ws_port_open(&request, free_ram_start);
    uint8_t *pixels = free_ram_start + needed; // whatever RAM held at power-up
    if (job.spare_ram) {
        pixels += ws_ring_borrow(&strip->ring, pixels, 2 * WS_EXPANDER_LOAN_BYTES);
    }
    for (;;) {
        uint8_t *buffer;
        while (!(buffer = ws_strip_free_buffer(strip))) {
            timebase_sleep();
        }
        frames = strip->frames;
        late_refills = strip->late_refills;
        ws_copy(buffer, pixels, strip->frame_bytes);
        ws_strip_submit(strip, buffer, 0);
    }
}
