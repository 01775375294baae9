// SPDX-License-Identifier: MIT
// The DMA controller with channels: RM0008 section 13, RM0444 section 10.
#pragma once

#include <stdint.h>

struct dma_channel_registers {
    volatile uint32_t CCR, CNDTR, CPAR, CMAR, reserved;
};

struct dma_registers {
    volatile uint32_t ISR, IFCR;
    struct dma_channel_registers channels[7];
};

#define DMA_ISR_TCIF1 (1u << 1)
#define DMA_ISR_HTIF1 (1u << 2)
#define DMA_IFCR_CGIF1 (1u << 0)
#define DMA_CCR_EN (1u << 0)
#define DMA_CCR_TCIE (1u << 1)
#define DMA_CCR_HTIE (1u << 2)
#define DMA_CCR_DIR (1u << 4)
#define DMA_CCR_CIRC (1u << 5)
#define DMA_CCR_MINC (1u << 7)
#define DMA_CCR_PSIZE_Pos 8
#define DMA_CCR_MSIZE_Pos 10
#define DMA_CCR_PL_Pos 12
