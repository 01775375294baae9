// SPDX-License-Identifier: MIT
#include "serial.h"

#include "../stm32/clocks.h"
#include "../stm32/dma.h"
#include "../stm32/gpio.h"
#include "../stm32/output.h"
#include "../stm32/registers/cortex.h"
#include "ports.h"
#include "settings.h"
#include "startup.h"
#include "timebase.h"
#include "usart.h"

enum {
    INTERRUPT_CYCLES = 106, // for one byte, with entry and return, at three to an instruction
    MOST_LOAD = 192,
    MOST_MOVED = 64, // the unread bytes that are worth moving, to go back to DMA sooner
};

static struct ws_dma receiver, transmitter;
static uint16_t consumed;
static volatile uint32_t *volatile error_count;

// In one place, so that the interrupt for a byte needs only one address.
static struct {
    void *usart;
    const volatile uint32_t *status, *data;
    uint8_t *start, *end;   // the ring
    uint8_t *volatile next; // where the CPU puts the next byte; NULL while DMA receives
} port;

static size_t ring_bytes(void) {
    return (size_t)(port.end - port.start);
}

static size_t written(void) {
    const uint8_t *next = port.next;
    return next ? (size_t)(next - port.start) : ring_bytes() - ws_dma_items_left(&receiver);
}

void serial_count_errors(volatile uint32_t *counter) {
    error_count = counter;
}

static void count_error(void) {
    if (error_count) {
        ++*error_count;
    }
}

// A circular transfer can begin only at the start of its memory.
static void rewind_receiver(void) {
    ws_dma_stop(&receiver);
    ws_dma_start(&receiver, &(struct ws_dma_job){
                                .peripheral = usart_receive_register(port.usart),
                                .memory = port.start,
                                .items = (uint16_t)ring_bytes(),
                                .item_bytes = 1,
                                .register_bytes = 1,
                                .options = WS_DMA_RECEIVE | WS_DMA_CIRCULAR | WS_DMA_INTERRUPT,
                            });
}

static void listen(uint8_t *memory, size_t bytes) {
    uint32_t interrupts = ws_mask_interrupts();
    port.start = memory;
    port.end = memory + bytes;
    port.next = port.next ? memory : NULL;
    ws_restore_interrupts(interrupts);
    consumed = 0;
    rewind_receiver();
}

__attribute__((noinline)) static void note_error(void) {
    usart_acknowledge(port.usart);
    count_error();
}

WS_INLINE void receive_by_cpu(uint8_t *next) {
    uint32_t status = *port.status;
    if (status & USART_RECEIVED) {
        uint8_t byte = (uint8_t)*port.data;
        *next++ = byte;
        port.next = next == port.end ? port.start : next;
        if (!byte) { // the end of a packet
            timebase_woken = true;
        }
    }
    if (status & USART_ERRORS) {
        note_error();
    }
}

void serial_interrupt(void) {
    uint8_t *next = port.next;
    if (next) {
        receive_by_cpu(next);
    } else {
        startup_dispatch_interrupt();
    }
}

static void poll_while_masked(void) {
    receive_by_cpu(port.next);
}

uint8_t serial_load_without_dma(void) {
    uint32_t cycles_per_byte = startup_cpu_hz / (settings.baud / 10);
    return ws_dma_has_one_port ? ws_min(256 * INTERRUPT_CYCLES / cycles_per_byte, MOST_LOAD) : 0;
}

void serial_give_up_dma(void) {
    if (port.next) {
        return;
    }
    uint32_t interrupts = ws_mask_interrupts();
    usart_use_dma(port.usart, false);
    ws_dma_stop(&receiver);
    port.next = port.start + written();
    ws_restore_interrupts(interrupts);
    rewind_receiver(); // it hears no request until serial_resume_dma()
    ws_between_bits = poll_while_masked;
}

// DMA goes on at the ring's start, so what is unread moves to the end, and must be clear of both.
void serial_resume_dma(void) {
    if (!port.next || ws_strips_need_dma_alone()) {
        return;
    }
    uint32_t interrupts = ws_mask_interrupts();
    const uint8_t *oldest = port.start + consumed, *next = port.next;
    size_t unread = (size_t)(next - oldest); // vast if they wrap round
    if (!unread || (unread <= MOST_MOVED && consumed >= MOST_MOVED && next + unread <= port.end)) {
        usart_use_dma(port.usart, true);
        port.next = NULL;
        ws_between_bits = NULL;
        ws_copy(port.end - unread, oldest, unread);
        consumed = (uint16_t)(unread ? ring_bytes() - unread : 0);
    }
    ws_restore_interrupts(interrupts);
}

static void open_dma(struct ws_dma *dma, uint8_t line, uint8_t selector) {
    *dma = (struct ws_dma){.line = line, .selector = selector};
    ws_dma_open(dma);
    ws_irq_enable(ws_family.dma_irqs[line], WS_PRIORITY_WAKE);
}

uint32_t serial_cycles_per_bit(const struct serial_wiring *wiring) {
    return (ws_peripheral_clock_hz(wiring->tx.peripheral) + settings.baud / 2) / settings.baud;
}

void serial_start(void) {
    const struct serial_wiring *wiring = ports_current();
    port.usart = ws_peripheral_enable(wiring->tx.peripheral);
    port.status = usart_status_register(port.usart);
    port.data = usart_receive_register(port.usart);
    open_dma(&receiver, wiring->rx_line, wiring->rx_selector);
    open_dma(&transmitter, wiring->tx_line, wiring->tx_selector);
    if (port.start) {
        listen(port.start, ring_bytes());
    }
    ws_gpio_connect_input(&wiring->rx);
    usart_start(port.usart, serial_cycles_per_bit(wiring));
    ws_gpio_connect(&wiring->tx, true);
    ws_irq_enable(wiring->irq, WS_PRIORITY_USART);
}

void serial_stop(void) {
    const struct serial_wiring *wiring = ports_current();
    ws_irq_disable(wiring->irq);
    ws_gpio_floating(wiring->tx.pin);
    ws_peripheral_disable(wiring->tx.peripheral);
}

static size_t peek(const uint8_t **bytes) {
    size_t end = written();
    __asm__ volatile("" ::: "memory"); // the ring has changed
    *bytes = port.start + consumed;
    return (end < consumed ? ring_bytes() : end) - consumed;
}

static bool consume(size_t count) {
    bool wrapped = consumed + count == ring_bytes();
    consumed = wrapped ? 0 : (uint16_t)(consumed + count);
    return wrapped;
}

static bool can_send(void) {
    return ws_dma_items_left(&transmitter) == 0;
}

// Replies are short, and the CPU has nothing better to do than wait.
static void send_by_cpu(const uint8_t *bytes, size_t count) {
    volatile uint32_t *data = usart_transmit_register(port.usart);
    for (size_t i = 0; i < count; i++) {
        timebase_spin(port.status, USART_CAN_TRANSMIT, USART_CAN_TRANSMIT);
        *data = bytes[i];
    }
}

static void send(const uint8_t *bytes, size_t count) {
    if (port.next) {
        send_by_cpu(bytes, count);
        return;
    }
    ws_dma_stop(&transmitter);
    ws_dma_start(&transmitter, &(struct ws_dma_job){
                                   .peripheral = usart_transmit_register(port.usart),
                                   .memory = bytes,
                                   .items = (uint16_t)count,
                                   .item_bytes = 1,
                                   .register_bytes = 1,
                                   .options = WS_DMA_INTERRUPT,
                               });
}

const struct transport serial_transport = {listen, peek, consume, can_send, send};

// These interrupts only wake the main loop.
bool serial_handle(unsigned irq) {
    const struct serial_wiring *wiring = ports_current();
    if (irq == wiring->irq) {
        if (usart_acknowledge(port.usart)) {
            count_error();
        }
        return true;
    }
    if (irq == ws_family.dma_irqs[wiring->rx_line] || irq == ws_family.dma_irqs[wiring->tx_line]) {
        if (ws_dma_take_events(&receiver) | ws_dma_take_events(&transmitter)) {
            timebase_woken = true;
        }
        return !wiring->shares_dma_irq;
    }
    return ports_handle(irq);
}
