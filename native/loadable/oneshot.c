// SPDX-License-Identifier: MIT
#include "oneshot.h"

#include "../stm32/clocks.h"
#include "../stm32/engines/spi.h"
#include "../stm32/registers/timer.h"

enum {
    // Silence before the symbols, which then start on a word; and after the reset, because DMA ends
    // while the SPI still holds two bytes.
    GUARD_BYTES = 4,
    TIMER_REQUESTS = TIM_DIER_UDE * 7, // the update and the first two compares
    LONGEST_FRAME_POLLS = 1 << 23,     // of 20 cycles or more: a second, at 168 MHz
};

static struct ws_oneshot *first;
static bool script_has_ended;

static void *registers_of(const struct ws_oneshot *strip) {
    return (void *)(uintptr_t)ws_family.peripherals[strip->way.peripheral].base;
}

// CircuitPython's set-up of a peripheral overwrites these registers, and never asks for DMA.
static bool still_has_peripheral(const struct ws_oneshot *strip) {
    const struct spi_registers *spi = registers_of(strip);
    const struct tim_registers *timer = registers_of(strip);
    if (!strip->borrowing || !ws_chip_is_clocked(strip->way.peripheral)) {
        return false;
    }
    return strip->way.mosi ? spi->CR2 & SPI_CR2_TXDMAEN
                           : timer->DIER == TIMER_REQUESTS && !timer->CCER && !timer->PSC &&
                                 timer->ARR == strip->request.ticks.period - 1u;
}

static unsigned first_stream(const struct ws_oneshot *strip) {
    return strip->way.mosi ? WS_LOWER_ALL : WS_RAISE_ALL;
}

static void drive_pins_idle(const struct ws_oneshot *strip) {
    for (unsigned lane = 0; lane < strip->request.lanes; lane++) {
        ws_gpio_output(strip->request.pins[lane], strip->request.inverted);
    }
}

static void give_back(struct ws_oneshot *strip) {
    if (!strip->borrowing) {
        return;
    }
    for (unsigned i = first_stream(strip); i < WS_STREAMS; i++) {
        ws_dma_stop(&strip->dma[i]);
    }
    drive_pins_idle(strip);
    strip->lost = !still_has_peripheral(strip);
    if (!strip->lost) {
        ws_peripheral_disable(strip->way.peripheral);
    }
    strip->borrowing = false;
}

bool ws_oneshot_busy(struct ws_oneshot *strip) {
    if (still_has_peripheral(strip) && ws_dma_items_left(&strip->dma[WS_LOWER_ALL])) {
        return true;
    }
    give_back(strip);
    return false;
}

static void finish(struct ws_oneshot *strip) {
    for (unsigned polls = 0; polls < LONGEST_FRAME_POLLS && ws_oneshot_busy(strip); polls++) {
    }
    give_back(strip);
}

void ws_oneshot_finish_all(void) {
    script_has_ended = true;
    for (struct ws_oneshot *strip = first; strip; strip = strip->next) {
        finish(strip);
    }
}

void ws_oneshot_close(struct ws_oneshot *strip) {
    finish(strip);
    for (struct ws_oneshot **link = &first; *link; link = &(*link)->next) {
        if (*link == strip) {
            *link = strip->next;
            return;
        }
    }
}

// Strips share a timer, as nothing else could drive their pins. An SPI's pin can have a timer.
static bool is_free(const struct ws_way *way) {
    bool free = !ws_chip_is_clocked(way->peripheral);
    for (const struct ws_oneshot *other = first; other; other = other->next) {
        if (other->way.peripheral == way->peripheral) {
            if (way->mosi) {
                return false;
            }
            free |= still_has_peripheral(other);
        }
    }
    return free;
}

int ws_oneshot_open(const struct ws_request *request, void *memory, size_t memory_bytes) {
    struct ws_way way;
    if (!ws_chip_way(request->pins[0], request->route, &way) || !is_free(&way)) {
        return WS_TAKEN;
    }
    unsigned pins = 0, period = request->ticks.period;
    for (unsigned lane = 0; lane < request->lanes; lane++) {
        if (request->pins[lane] / 16 != request->pins[0] / 16) {
            return WS_TWO_PORTS;
        }
        pins |= 1u << request->pins[lane] % 16;
    }
    size_t reset_cycles =
        request->reset_us * ws_divide_up(ws_peripheral_clock_hz(way.peripheral), 1000000);
    size_t items, stream_bytes;
    struct ws_symbols symbols;
    if (way.mosi) {
        symbols = ws_spi_symbols(request);
        size_t reset_bytes = ws_divide_up(reset_cycles, 8u * request->divider);
        items = stream_bytes = request->lane_bytes * period + reset_bytes + 2 * GUARD_BYTES;
    } else {
        // One lane needs a byte for each bit, with its pin set where that bit is a zero.
        symbols = (struct ws_symbols){.zero = pins >> 8 | (pins & 0xFF), .bits = 8};
        items = 8u * request->lane_bytes + ws_divide_up(reset_cycles, period) + 1;
        stream_bytes = request->lane_bytes * (request->lanes > 1 ? 16u : 8u);
    }
    if (items > UINT16_MAX) {
        return WS_TOO_LONG;
    }
    size_t table_bytes = request->lanes > 1 ? 0 : ws_expander_table_bytes(symbols.bits);
    size_t needed = sizeof(struct ws_oneshot) + table_bytes + stream_bytes;
    if (memory_bytes < needed) {
        return (int)needed;
    }

    struct ws_oneshot *strip = memory;
    uint8_t *table = (uint8_t *)(strip + 1);
    ws_copy((uint8_t *)&strip->request, (const uint8_t *)request, sizeof(*request));
    strip->way = way;
    strip->pins = (uint16_t)pins;
    strip->items = (uint16_t)items;
    strip->stream = table + table_bytes;
    if (table_bytes) {
        ws_expander_init(&strip->expander, &symbols, table);
    } else {
        strip->transposer.pins = strip->pins;
        for (unsigned lane = 0; lane < request->lanes; lane++) {
            strip->transposer.lane_start[request->pins[lane] % 16] = lane * request->lane_bytes;
        }
    }
    for (size_t i = 0; request->inverted && i < stream_bytes; i++) {
        strip->stream[i] = 0xFF;
    }
    for (unsigned i = first_stream(strip); i < WS_STREAMS; i++) {
        strip->dma[i] = ws_chip_dma(way.peripheral, way.mosi ? WS_TX : WS_UP + i);
    }
    drive_pins_idle(strip);
    strip->next = first;
    first = strip;
    return (int)needed;
}

static void start_stream(struct ws_oneshot *strip, unsigned which, const struct ws_dma_job *job) {
    ws_dma_open(&strip->dma[which]);
    ws_dma_start(&strip->dma[which], job);
}

static void start_spi(struct ws_oneshot *strip, struct spi_registers *spi) {
    ws_spi_connect(spi, &strip->request, strip->way.mosi);
    struct ws_dma_job job = {.peripheral = &spi->DR,
                             .memory = strip->stream,
                             .items = strip->items,
                             .item_bytes = 1,
                             .priority = WS_DMA_WITHIN_8_TICKS};
    start_stream(strip, WS_LOWER_ALL, &job);
    spi->CR2 = SPI_CR2_TXDMAEN;
}

// As in stm32/engines/parallel.c, but the streams that make pulses simply run out.
static void start_gpio(struct ws_oneshot *strip, struct tim_registers *timer) {
    const struct ws_request *request = &strip->request;
    unsigned upper_byte = request->lanes == 1 && strip->pins >> 8;
    volatile uint8_t *set_reset = (volatile uint8_t *)ws_gpio_set_reset(request->pins[0] / 16u);
    for (unsigned i = 0; i < WS_STREAMS; i++) {
        bool zeros = i == WS_LOWER_ZEROS, resets = (i == WS_RAISE_ALL) == request->inverted;
        struct ws_dma_job job = {
            .peripheral = set_reset + 2 * resets + upper_byte,
            .memory = zeros ? strip->stream : (uint8_t *)&strip->pins + upper_byte,
            .items = i == WS_LOWER_ALL ? strip->items : (uint16_t)(8 * request->lane_bytes),
            .item_bytes = request->lanes == 1 ? 1 : 2,
            .options = zeros ? 0 : WS_DMA_SAME_ITEM,
            .priority = WS_DMA_AT_ONCE};
        start_stream(strip, i, &job);
    }
    timer->CCR[0] = request->ticks.t0h;
    timer->CCR[1] = request->ticks.t1h;
    timer->ARR = request->ticks.period - 1u;
    timer->CNT = request->ticks.period - 1u; // past every compare: the first event begins a bit
    timer->DIER = TIMER_REQUESTS;
    timer->CR1 = TIM_CR1_CEN;
}

static bool on_dma2(const struct ws_oneshot *strip) {
    return strip->dma[WS_LOWER_ALL].line >= WS_DMA_STREAM(2, 0);
}

// The gpio engine has DMA2 to itself: for the erratum, and as the timers share their streams.
static bool must_take_turns(const struct ws_oneshot *one, const struct ws_oneshot *other) {
    return one == other || (on_dma2(one) && on_dma2(other) && !(one->way.mosi && other->way.mosi));
}

enum ws_progress ws_oneshot_send(struct ws_oneshot *strip, const uint8_t *frame) {
    for (struct ws_oneshot *other = first; other; other = other->next) {
        if (must_take_turns(strip, other) && ws_oneshot_busy(other)) {
            return WS_WAIT;
        }
    }
    if (strip->lost || ws_chip_is_clocked(strip->way.peripheral)) {
        return WS_LOST;
    }
    size_t count = strip->request.lane_bytes;
    if (strip->request.lanes > 1) {
        ws_transpose(&strip->transposer, (ws_half_word *)strip->stream, frame, count);
    } else {
        uint8_t *symbols = strip->stream + (strip->way.mosi ? GUARD_BYTES : 0);
        ws_expand(&strip->expander, symbols, frame, count);
    }
    void *registers = ws_peripheral_enable(strip->way.peripheral);
    strip->borrowing = true;
    if (strip->way.mosi) {
        start_spi(strip, registers);
    } else {
        start_gpio(strip, registers);
    }
    if (script_has_ended) {
        finish(strip);
    }
    return WS_DONE;
}
