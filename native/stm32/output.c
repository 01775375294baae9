// SPDX-License-Identifier: MIT
#include "output.h"

#include "clocks.h"
#include "gpio.h"
#include "registers/cortex.h"
#include "routes.h"

static const struct ws_engine_driver *const drivers[] = {
    [WS_ENGINE_SPI] = &ws_spi_engine,       [WS_ENGINE_PWM] = &ws_pwm_engine,
    [WS_ENGINE_GPIO] = &ws_parallel_engine, [WS_ENGINE_BITBANG] = &ws_bitbang_engine,
    [WS_ENGINE_UART] = &ws_uart_engine,
};

static const struct ws_engine_driver *driver_of(const struct ws_output *output) {
    return drivers[output->wiring.engine];
}

static const struct ws_dma *ring_dma(const struct ws_output *output) {
    return &output->wiring.dma[output->wiring.dma_count - 1];
}

static bool timing_in_range(const struct ws_request *request, const struct ws_wiring *wiring) {
    const struct ws_ticks *ticks = &request->ticks;
    uint32_t clock_khz = ws_route_clock_hz(wiring) / 1000;
    uint32_t period = (uint32_t)ticks->period * request->divider;
    return ticks->t0h > 0 && ticks->t0h < ticks->t1h && ticks->t1h < ticks->period &&
           period >= clock_khz * WS_MIN_PERIOD_NS / 1000000 &&
           period <= ws_divide_up(clock_khz * WS_MAX_PERIOD_NS, 1000000) &&
           (request->divider == 1 || wiring->engine == WS_ENGINE_SPI ||
            wiring->engine == WS_ENGINE_UART) &&
           request->reset_us >= WS_MIN_RESET_US && request->reset_us <= WS_MAX_RESET_US;
}

static enum ws_status resolve(const struct ws_request *request, struct ws_wiring *wiring,
                              struct ws_format *format, struct ws_text *reason) {
    if (!ws_find_route(request->pins[0], request->route, wiring)) {
        return ws_refuse(reason, WS_BAD_REQUEST, "the pin has no such route");
    }
    unsigned max_lanes = wiring->engine == WS_ENGINE_GPIO ? WS_MAX_LANES : 1;
    if (request->lanes < 1 || request->lanes > max_lanes || request->lane_bytes < 1) {
        return ws_refuse(reason, WS_BAD_REQUEST, "the number of lanes or bytes is out of range");
    }
    *format = (struct ws_format){.lanes = request->lanes,
                                 .dither = request->dither,
                                 .lean = request->lean,
                                 .lane_bytes = request->lane_bytes,
                                 .resend_ms = request->resend_ms};
    if (!timing_in_range(request, wiring) ||
        !drivers[wiring->engine]->choose_format(request, wiring, format)) {
        return ws_refuse(reason, WS_BAD_REQUEST, "the timing is out of range");
    }
    size_t reset_cycles = request->reset_us * ws_divide_up(ws_route_clock_hz(wiring), 1000000);
    format->reset_slots =
        (uint16_t)ws_divide_up(reset_cycles, 8u * request->ticks.period * request->divider);
    for (unsigned lane = 0; lane < request->lanes; lane++) {
        format->lane_pins[lane] = request->pins[lane] % 16;
    }
    return ws_reserve_route(wiring, request->pins, request->lanes, reason);
}

enum ws_status ws_port_check(const struct ws_request *request, size_t *memory_bytes,
                             struct ws_text *reason) {
    struct ws_wiring wiring;
    struct ws_format format;
    enum ws_status status = resolve(request, &wiring, &format, reason);
    if (status == WS_OK) {
        *memory_bytes = ws_align(sizeof(struct ws_output)) + ws_strip_memory(&format);
    }
    return status;
}

static void drive_pins_idle(const struct ws_output *output) {
    const struct ws_claim *claim = &output->wiring.claim;
    for (unsigned number = 0; number < 16; number++) {
        if (claim->pins >> number & 1) {
            ws_gpio_output((ws_pin)(claim->port * 16 + number), output->inverted);
        }
    }
}

struct ws_strip *ws_port_open(const struct ws_request *request, void *memory) {
    struct ws_output *output = memory;
    struct ws_wiring *wiring = &output->wiring;
    struct ws_format format;
    resolve(request, wiring, &format, NULL);
    ws_platform_claim(&wiring->claim);
    output->inverted = request->inverted;
    drive_pins_idle(output);

    ws_strip_init(&output->strip, &format, (uint8_t *)memory + ws_align(sizeof(*output)));
    output->ticks = request->ticks;
    output->first_pin = request->pins[0];
    if (wiring->dma_count) {
        output->registers = ws_peripheral_enable(wiring->claim.peripheral);
        for (unsigned i = 0; i < wiring->dma_count; i++) {
            ws_dma_open(&wiring->dma[i]);
        }
        ws_irq_enable(ws_family.dma_irqs[ring_dma(output)->line], WS_PRIORITY_STRIPS);
    }
    driver_of(output)->open(output, request);
    ws_strip_attach(&output->strip);
    return &output->strip;
}

struct ws_ticks ws_port_ticks(const struct ws_strip *strip) {
    return ws_output_of(strip)->ticks;
}

void ws_port_close(struct ws_strip *strip) {
    struct ws_output *output = ws_output_of(strip);
    // An event between these two would interrupt for ever, with no strip left to clear it.
    uint32_t interrupts = ws_mask_interrupts();
    ws_strip_detach(strip);
    if (output->wiring.dma_count) {
        ws_port_stop(strip);
    }
    ws_restore_interrupts(interrupts);
    drive_pins_idle(output);
    if (output->wiring.dma_count) {
        ws_peripheral_disable(output->wiring.claim.peripheral);
    }
    ws_platform_release(&output->wiring.claim);
}

void ws_port_prepare(struct ws_strip *strip, size_t slots, bool circular) {
    struct ws_output *output = ws_output_of(strip);
    struct ws_dma_job *job = &output->ring_job;
    job->memory = strip->ring.slots;
    job->items = (uint16_t)(slots * strip->ring.slot_bytes / job->item_bytes);
    job->options = WS_DMA_INTERRUPT | (circular ? WS_DMA_CIRCULAR : 0);
    ws_dma_start(ring_dma(output), job);
    if (driver_of(output)->prepare) {
        driver_of(output)->prepare(output);
    }
}

void ws_port_start(struct ws_strip *strip) {
    driver_of(ws_output_of(strip))->start(ws_output_of(strip));
}

void ws_port_stop(struct ws_strip *strip) {
    struct ws_output *output = ws_output_of(strip);
    driver_of(output)->stop(output);
    for (unsigned i = 0; i < output->wiring.dma_count; i++) {
        ws_dma_stop(&output->wiring.dma[i]);
    }
}

unsigned ws_port_take_events(struct ws_strip *strip) {
    return ws_dma_take_events(ring_dma(ws_output_of(strip)));
}

unsigned ws_port_idle_half(struct ws_strip *strip) {
    const struct ws_output *output = ws_output_of(strip);
    return ws_dma_items_left(ring_dma(output)) > output->ring_job.items / 2u;
}

void ws_port_request_service(struct ws_strip *strip) {
    ws_irq_raise(ws_family.dma_irqs[ring_dma(ws_output_of(strip))->line]);
}
