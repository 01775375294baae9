// SPDX-License-Identifier: MIT
// The "spi" engine: DMA feeds the ring to an SPI.
#include "spi.h"

static bool choose_format(const struct ws_request *request, const struct ws_wiring *wiring,
                          struct ws_format *format) {
    (void)wiring;
    const struct ws_ticks *ticks = &request->ticks;
    unsigned divider = request->divider;
    if (ticks->period > 16 || divider < 2 || divider > 256 || (divider & (divider - 1))) {
        return false;
    }
    format->encoding = WS_ENCODING_SYMBOLS;
    format->symbols = ws_spi_symbols(request);
    format->silence = request->inverted ? 0xFF : 0;
    return true;
}

static void open(struct ws_output *output, const struct ws_request *request) {
    struct spi_registers *spi = output->registers;
    ws_spi_connect(spi, request, output->wiring.function);
    output->ring_job.peripheral = &spi->DR;
    output->ring_job.item_bytes = output->ring_job.register_bytes = 1;
    output->ring_job.priority = WS_DMA_WITHIN_8_TICKS;
}

static void start(struct ws_output *output) {
    ((struct spi_registers *)output->registers)->CR2 |= SPI_CR2_TXDMAEN;
}

// The SPI stays on: switched off, it may let go of MOSI.
static void stop(struct ws_output *output) {
    ((struct spi_registers *)output->registers)->CR2 &= ~SPI_CR2_TXDMAEN;
}

const struct ws_engine_driver ws_spi_engine = {
    .choose_format = choose_format, .open = open, .start = start, .stop = stop};
