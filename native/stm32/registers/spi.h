// SPDX-License-Identifier: MIT
// SPI: RM0008 section 25, RM0090 section 28, RM0444 section 35.
#pragma once

#include <stdint.h>

struct spi_registers {
    volatile uint32_t CR1, CR2, SR, DR;
};

#define SPI_CR1_CPHA (1u << 0)
#define SPI_CR1_MSTR (1u << 2)
#define SPI_CR1_BR_Pos 3
#define SPI_CR1_SPE (1u << 6)
#define SPI_CR1_SSI (1u << 8)
#define SPI_CR1_SSM (1u << 9)
#define SPI_CR1_BIDIOE (1u << 14)
#define SPI_CR1_BIDIMODE (1u << 15)
#define SPI_CR2_TXDMAEN (1u << 1)
#define SPI_SR_BSY (1u << 7)
