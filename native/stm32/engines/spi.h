// SPDX-License-Identifier: MIT
// An SPI whose MOSI alone makes the signal, one symbol of 3 to 16 SPI bits per LED bit.
#pragma once

#include "../gpio.h"
#include "../output.h"
#include "../registers/spi.h"

static inline struct ws_symbols ws_spi_symbols(const struct ws_request *request) {
    const struct ws_ticks *ticks = &request->ticks;
    uint32_t flip = request->inverted ? ws_pulse(ticks->period, ticks->period) : 0;
    return (struct ws_symbols){.zero = ws_pulse(ticks->t0h, ticks->period) ^ flip,
                               .one = ws_pulse(ticks->t1h, ticks->period) ^ flip,
                               .bits = (uint8_t)ticks->period};
}

// Switches on an SPI that is fresh from reset, and hands it the pin.
static inline void ws_spi_connect(struct spi_registers *spi, const struct ws_request *request,
                                  const struct ws_pin_function *function) {
    enum { BYTE_POLLS = 8 * 256 }; // a poll takes a cycle or more, and a byte at most this many
    uint32_t rate = 0;
    while (2u << rate < request->divider) {
        rate++;
    }
    // Mode 1, because in mode 0 some parts let MOSI drift after a transfer. Every family comes out
    // of reset with 8-bit frames.
    spi->CR1 = SPI_CR1_BIDIMODE | SPI_CR1_BIDIOE | SPI_CR1_SSM | SPI_CR1_SSI | SPI_CR1_MSTR |
               SPI_CR1_CPHA | rate << SPI_CR1_BR_Pos;
    spi->CR1 |= SPI_CR1_SPE;

    // MOSI may have either level until a byte has gone out, so the pin is connected only after one.
    *(volatile uint8_t *)&spi->DR = request->inverted ? 0xFF : 0;
    for (unsigned polls = 0; polls < BYTE_POLLS && !(spi->SR & SPI_SR_BSY); polls++) {
    }
    for (unsigned polls = 0; polls < 4 * BYTE_POLLS && (spi->SR & SPI_SR_BSY); polls++) {
    }
    ws_gpio_connect(function, request->inverted);
}
