// SPDX-License-Identifier: MIT
#include "registers/dma_channel.h"
#include "../core/port.h"
#include "clocks.h"
#include "dma.h"
#include "registers/cortex.h"

const bool ws_dma_widens = true;
const bool ws_dma_has_one_port = true;

void ws_dma_add_name(struct ws_text *text, unsigned line) {
    ws_text_add(text, line < 8 ? "DMA1 channel " : "DMA2 channel ");
    ws_text_add_number(text, line % 8 + 1);
}

static void clear_flags(const struct ws_dma *dma, uint32_t flags) {
    ((struct dma_registers *)(uintptr_t)dma->status)->IFCR = flags << dma->status_shift;
}

void ws_dma_open(struct ws_dma *dma) {
    struct dma_registers *controller =
        (struct dma_registers *)(uintptr_t)ws_block_enable(&ws_family.dma, dma->line / 8u);
    dma->registers = &controller->channels[dma->line % 8];
    dma->status = &controller->ISR;
    dma->status_shift = dma->line % 8 * 4;
    ws_dma_stop(dma);
    if (ws_family.dmamux_base) { // DMA2's channels follow DMA1's seven
        unsigned channel = dma->line < 8 ? dma->line : dma->line - 1u;
        WS_REGISTER(ws_family.dmamux_base + 4 * channel) = dma->selector;
    } else if (ws_family.dma_remap_register && dma->selector) {
        ws_set_field(&WS_REGISTER(ws_family.dma_remap_register), dma->selector >> 1, 1,
                     dma->selector & 1u);
    }
}

void ws_dma_start(const struct ws_dma *dma, const struct ws_dma_job *job) {
    struct dma_channel_registers *channel = dma->registers;
    bool circular = job->options & WS_DMA_CIRCULAR;
    uint32_t control = (job->options & WS_DMA_SAME_ITEM ? 0 : DMA_CCR_MINC) |
                       (job->item_bytes / 2u) << DMA_CCR_MSIZE_Pos |
                       (job->register_bytes / 2u) << DMA_CCR_PSIZE_Pos |
                       (uint32_t)job->priority << DMA_CCR_PL_Pos |
                       (job->options & WS_DMA_RECEIVE ? 0 : DMA_CCR_DIR) |
                       (circular ? DMA_CCR_CIRC : 0);
    if (job->options & WS_DMA_INTERRUPT) {
        control |= DMA_CCR_TCIE | (circular ? DMA_CCR_HTIE : 0);
    }
    __asm__ volatile("" ::: "memory"); // the data must be in memory by now
    channel->CPAR = (uint32_t)(uintptr_t)job->peripheral;
    channel->CMAR = (uint32_t)(uintptr_t)job->memory;
    channel->CNDTR = job->items;
    channel->CCR = control;
    channel->CCR = control | DMA_CCR_EN;
}

void ws_dma_stop(const struct ws_dma *dma) {
    struct dma_channel_registers *channel = dma->registers;
    channel->CCR &= ~DMA_CCR_EN;
    clear_flags(dma, DMA_IFCR_CGIF1);
}

unsigned ws_dma_items_left(const struct ws_dma *dma) {
    return ((struct dma_channel_registers *)dma->registers)->CNDTR;
}

unsigned ws_dma_take_events(const struct ws_dma *dma) {
    uint32_t flags = *dma->status >> dma->status_shift & (DMA_ISR_HTIF1 | DMA_ISR_TCIF1);
    if (!flags) {
        return 0;
    }
    clear_flags(dma, flags);
    return (flags & DMA_ISR_HTIF1 ? WS_FIRST_HALF_DONE : 0u) |
           (flags & DMA_ISR_TCIF1 ? WS_SECOND_HALF_DONE : 0u);
}
