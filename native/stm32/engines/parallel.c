// SPDX-License-Identifier: MIT
// The "gpio" engine: up to 16 pins of one port, from three DMA writes per bit.
//
//     at 0     raise every lane          from the `rising` ring, which is empty during silence
//     at t0h   lower the lanes with a 0  from the ring
//     at t1h   lower every lane          from one half-word
//
// Only set and reset registers are written, so the port's other pins are never touched. To
// invert the signal, the two registers change places.
#include "../gpio.h"
#include "../routes.h"
#include "timer.h"

enum dma_role { RAISE_ALL, LOWER_ALL, LOWER_ZEROS };

static bool choose_format(const struct ws_request *request, const struct ws_wiring *wiring,
                          struct ws_format *format) {
    (void)wiring;
    format->encoding = WS_ENCODING_PARALLEL;
    return request->ticks.t1h + 1 < request->ticks.period; // the count starts between the two
}

// The most cycles that an edge waits for the bus: for one transfer of the CPU, which takes two on
// the F1's APB, and for one item of another such strip if there can be one.
static unsigned longest_wait(void) {
    return ws_dma_has_one_port ? 2 : ws_part.parallel_timer_count > 1 ? 6 : 1;
}

// What the CPU spends on a bit at most, at three cycles to an instruction. A Cortex-M0 transposes
// each half of a port by itself, and has a quicker way for one lane.
static unsigned cycles_per_bit(const struct ws_request *request, unsigned pins) {
    enum { REFILL = 10, TRANSPOSE = 36, ONE_LANE = 18, DITHER = WS_UNALIGNED_ACCESS ? 3 : 5 };
    unsigned encode = WS_UNALIGNED_ACCESS          ? TRANSPOSE
                      : request->lanes == 1        ? ONE_LANE
                      : (pins & 0xFF) && pins >> 8 ? 2 * TRANSPOSE
                                                   : TRANSPOSE;
    return REFILL + encode + (request->dither ? DITHER * request->lanes : 0);
}

// With what the link leaves of the CPU, but never so long that LEDs would latch.
static uint16_t shortest_fed_period(const struct ws_request *request,
                                    const struct ws_wiring *wiring) {
    unsigned cycles =
        cycles_per_bit(request, wiring->claim.pins) * 256 / (256u - request->link_load);
    unsigned longest = ws_route_clock_hz(wiring) / 1000000 * WS_MAX_PERIOD_NS / 1000;
    return (uint16_t)ws_min(cycles, longest - longest_wait());
}

static void open(struct ws_output *output, const struct ws_request *request) {
    struct tim_registers *timer = output->registers;
    const struct ws_wiring *wiring = &output->wiring;
    output->ticks.period += longest_wait(); // or a late edge would make its bit too short
    if (output->ticks.period < shortest_fed_period(request, wiring)) {
        output->ticks.period = shortest_fed_period(request, wiring);
    }
    timer->ARR = output->ticks.period - 1u;
    // RAISE_ALL is the update, or a channel that keeps its compare value of 0.
    timer->CCR[wiring->dma_signals[LOWER_ZEROS] - WS_CH1] = request->ticks.t0h;
    timer->CCR[wiring->dma_signals[LOWER_ALL] - WS_CH1] = request->ticks.t1h;

    output->parallel.all_pins = wiring->claim.pins;
    volatile void *set = ws_gpio_set_reset(wiring->claim.port);
    volatile void *reset = ws_gpio_reset(wiring->claim.port);
    output->parallel.raise = request->inverted ? reset : set;
    output->ring_job.peripheral = request->inverted ? set : reset;
    output->ring_job.item_bytes = 2;
    output->ring_job.register_bytes = 4;
    output->ring_job.priority = WS_DMA_AT_ONCE;
    // One other item in the way would move an edge by as much as a zero's whole window.
    output->strip.solitary = ws_dma_has_one_port;
}

static void prepare(struct ws_output *output) {
    struct ws_dma_job job = output->ring_job;
    job.options &= (uint8_t)~WS_DMA_INTERRUPT;
    job.peripheral = output->parallel.raise;
    job.memory = output->strip.ring.rising;
    ws_dma_start(&output->wiring.dma[RAISE_ALL], &job);

    job.options |= WS_DMA_CIRCULAR;
    job.peripheral = output->ring_job.peripheral;
    job.memory = &output->parallel.all_pins;
    job.items = 1;
    ws_dma_start(&output->wiring.dma[LOWER_ALL], &job);
}

const struct ws_engine_driver ws_parallel_engine = {.choose_format = choose_format,
                                                    .open = open,
                                                    .prepare = prepare,
                                                    .start = ws_timer_start,
                                                    .stop = ws_timer_stop};
