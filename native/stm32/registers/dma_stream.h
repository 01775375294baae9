// SPDX-License-Identifier: MIT
// The DMA controller with streams: RM0090 section 10.
#pragma once

#include <stdint.h>

struct dma_stream_registers {
    volatile uint32_t CR, NDTR, PAR, M0AR, M1AR, FCR;
};

struct dma_registers {
    volatile uint32_t LISR, HISR, LIFCR, HIFCR;
    struct dma_stream_registers streams[8];
};

#define DMA_LISR_FEIF0 (1u << 0)
#define DMA_LISR_DMEIF0 (1u << 2)
#define DMA_LISR_TEIF0 (1u << 3)
#define DMA_LISR_HTIF0 (1u << 4)
#define DMA_LISR_TCIF0 (1u << 5)
#define DMA_S0CR_EN (1u << 0)
#define DMA_S0CR_HTIE (1u << 3)
#define DMA_S0CR_TCIE (1u << 4)
#define DMA_S0CR_DIR_Pos 6
#define DMA_S0CR_CIRC (1u << 8)
#define DMA_S0CR_MINC (1u << 10)
#define DMA_S0CR_PSIZE_Pos 11
#define DMA_S0CR_MSIZE_Pos 13
#define DMA_S0CR_PL_Pos 16
#define DMA_S0CR_CHSEL_Pos 25
