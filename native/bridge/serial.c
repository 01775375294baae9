// SPDX-License-Identifier: MIT
#include "serial.h"

#include "../stm32/clocks.h"
#include "../stm32/dma.h"
#include "../stm32/gpio.h"
#include "../stm32/registers/cortex.h"
#include "board.h"
#include "usart.h"

// `stm32-ws2812 firmware --baud` finds the marker in the finished image and changes the rate.
static const struct {
    char marker[12];
    uint32_t baud;
} settings = {"WS2812 baud", 2000000};

static void *usart;
static struct ws_dma receiver, transmitter;
static size_t consumed; // the place in the ring
static volatile uint32_t *error_count;

static void open_dma(struct ws_dma *dma, uint8_t line, uint8_t selector) {
    *dma = (struct ws_dma){.line = line, .selector = selector};
    ws_dma_open(dma);
    ws_irq_enable(ws_family.dma_irqs[line], WS_PRIORITY_LINK);
}

void serial_start(volatile uint32_t *line_errors) {
    enum ws_peripheral_id peripheral = (enum ws_peripheral_id)board.link.tx.peripheral;
    error_count = line_errors;
    usart = ws_peripheral_enable(peripheral);
    open_dma(&receiver, board.link.rx_line, board.link.rx_selector);
    open_dma(&transmitter, board.link.tx_line, board.link.tx_selector);
    ws_dma_start(&receiver, &(struct ws_dma_job){
                                .peripheral = usart_receive_register(usart),
                                .memory = board.receive_ring,
                                .items = board.receive_ring_bytes,
                                .item_bytes = 1,
                                .register_bytes = 1,
                                .options = WS_DMA_RECEIVE | WS_DMA_CIRCULAR | WS_DMA_INTERRUPT,
                            });
    ws_gpio_connect_input(&board.link.rx);
    uint32_t baud = *(const volatile uint32_t *)&settings.baud;
    usart_start(usart, (ws_peripheral_clock_hz(peripheral) + baud / 2) / baud);
    ws_gpio_connect(&board.link.tx);
    ws_irq_enable(board.link.irq, WS_PRIORITY_LINK);
}

size_t serial_peek(const uint8_t **bytes) {
    size_t written = board.receive_ring_bytes - ws_dma_items_left(&receiver);
    __asm__ volatile("" ::: "memory"); // DMA has changed the ring
    *bytes = board.receive_ring + consumed;
    return (written < consumed ? board.receive_ring_bytes : written) - consumed;
}

bool serial_consume(size_t count) {
    bool wrapped = consumed + count == board.receive_ring_bytes;
    consumed = wrapped ? 0 : consumed + count;
    return wrapped;
}

bool serial_can_send(void) {
    return ws_dma_items_left(&transmitter) == 0;
}

void serial_send(const uint8_t *bytes, size_t count) {
    ws_dma_stop(&transmitter);
    ws_dma_start(&transmitter, &(struct ws_dma_job){
                                   .peripheral = usart_transmit_register(usart),
                                   .memory = bytes,
                                   .items = (uint16_t)count,
                                   .item_bytes = 1,
                                   .register_bytes = 1,
                                   .options = WS_DMA_INTERRUPT,
                               });
}

// These interrupts only wake the main loop.
bool serial_handle(unsigned irq) {
    if (irq == board.link.irq) {
        *error_count += usart_acknowledge(usart);
    } else if (irq == ws_family.dma_irqs[board.link.rx_line] ||
               irq == ws_family.dma_irqs[board.link.tx_line]) {
        ws_dma_take_events(&receiver);
        ws_dma_take_events(&transmitter);
    } else {
        return false;
    }
    return true;
}
