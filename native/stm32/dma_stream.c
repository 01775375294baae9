// SPDX-License-Identifier: MIT
#include "registers/dma_stream.h"
#include "../core/port.h"
#include "clocks.h"
#include "dma.h"

#define ALL_FLAGS                                                                                  \
    (DMA_LISR_FEIF0 | DMA_LISR_DMEIF0 | DMA_LISR_TEIF0 | DMA_LISR_HTIF0 | DMA_LISR_TCIF0)

enum {
    MEMORY_TO_PERIPHERAL = 1,
    STOP_POLLS = 1000, // a stream stops as soon as its one item in flight has landed
};

// In direct mode both sides have the peripheral's width, and the FIFO packs rather than pads.
const bool ws_dma_widens = false;
const bool ws_dma_has_one_port = false;

void ws_dma_add_name(struct ws_text *text, unsigned line) {
    ws_text_add(text, line < 8 ? "DMA1 stream " : "DMA2 stream ");
    ws_text_add_number(text, line % 8);
}

static void clear_flags(const struct ws_dma *dma, uint32_t flags) {
    dma->status[2] = flags << dma->status_shift; // LIFCR for LISR, HIFCR for HISR
}

void ws_dma_open(struct ws_dma *dma) {
    static const uint8_t shifts[4] = {0, 6, 16, 22};
    struct dma_registers *controller =
        (struct dma_registers *)(uintptr_t)ws_block_enable(&ws_family.dma, dma->line / 8u);
    struct dma_stream_registers *stream = &controller->streams[dma->line % 8];
    dma->registers = stream;
    dma->status = dma->line % 8 < 4 ? &controller->LISR : &controller->HISR;
    dma->status_shift = shifts[dma->line % 4];
    ws_dma_stop(dma);
    stream->FCR = 0; // direct mode
}

void ws_dma_start(const struct ws_dma *dma, const struct ws_dma_job *job) {
    struct dma_stream_registers *stream = dma->registers;
    bool circular = job->options & WS_DMA_CIRCULAR;
    uint32_t size = job->item_bytes / 2u;
    uint32_t control =
        (uint32_t)dma->selector << DMA_S0CR_CHSEL_Pos |
        (job->options & WS_DMA_SAME_ITEM ? 0 : DMA_S0CR_MINC) | size << DMA_S0CR_MSIZE_Pos |
        size << DMA_S0CR_PSIZE_Pos | (uint32_t)job->priority << DMA_S0CR_PL_Pos |
        (job->options & WS_DMA_RECEIVE ? 0u : MEMORY_TO_PERIPHERAL) << DMA_S0CR_DIR_Pos |
        (circular ? DMA_S0CR_CIRC : 0);
    if (job->options & WS_DMA_INTERRUPT) {
        control |= DMA_S0CR_TCIE | (circular ? DMA_S0CR_HTIE : 0);
    }
    __asm__ volatile("" ::: "memory"); // the data must be in memory by now
    stream->PAR = (uint32_t)(uintptr_t)job->peripheral;
    stream->M0AR = (uint32_t)(uintptr_t)job->memory;
    stream->NDTR = job->items;
    stream->CR = control;
    stream->CR = control | DMA_S0CR_EN;
}

void ws_dma_stop(const struct ws_dma *dma) {
    struct dma_stream_registers *stream = dma->registers;
    // Stopping raises "transfer complete", which must not interrupt.
    stream->CR &= ~(DMA_S0CR_EN | DMA_S0CR_HTIE | DMA_S0CR_TCIE);
    for (unsigned polls = 0; polls < STOP_POLLS && (stream->CR & DMA_S0CR_EN); polls++) {
    }
    clear_flags(dma, ALL_FLAGS);
}

unsigned ws_dma_items_left(const struct ws_dma *dma) {
    return ((struct dma_stream_registers *)dma->registers)->NDTR;
}

unsigned ws_dma_take_events(const struct ws_dma *dma) {
    uint32_t flags = *dma->status >> dma->status_shift & (DMA_LISR_HTIF0 | DMA_LISR_TCIF0);
    if (!flags) {
        return 0;
    }
    clear_flags(dma, flags);
    return (flags & DMA_LISR_HTIF0 ? WS_FIRST_HALF_DONE : 0u) |
           (flags & DMA_LISR_TCIF0 ? WS_SECOND_HALF_DONE : 0u);
}
