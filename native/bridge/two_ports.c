// SPDX-License-Identifier: MIT
// A link on either of two USARTs. Until a session begins, the other one listens too, and the link
// moves there if a host calls. After that, the other one and its pins are free for strips.
#include "../stm32/clocks.h"
#include "../stm32/gpio.h"
#include "../stm32/registers/cortex.h"
#include "../stm32/registers/usart_isr.h"
#include "ports.h"
#include "serial.h"

enum { ON_SECOND_LINK = 0x444E4F32 }; // "2OND"

// Survives a reset, so that the host hears of it.
__attribute__((section(".noinit"))) static uint32_t choice;
static struct usart_registers *volatile listener;
static volatile bool called;

const struct serial_wiring *ports_current(void) {
    return choice == ON_SECOND_LINK ? board.second_link : &board.link;
}

static const struct serial_wiring *other(void) {
    return choice == ON_SECOND_LINK ? &board.link : board.second_link;
}

static void start_listening(void) {
    // The pin may have a power switch instead of an adapter, and either pull could turn that on.
    ws_gpio_connect_unpulled(&other()->rx);
    listener = ws_peripheral_enable(other()->rx.peripheral);
    listener->BRR = serial_cycles_per_bit(other());
    listener->CR3 = USART_CR3_OVRDIS; // each byte replaces the one before
    listener->CR1 = USART_CR1_UE | USART_CR1_RE | USART_CR1_IDLEIE;
    ws_irq_enable(other()->irq, WS_PRIORITY_WAKE);
}

static void stop_listening(void) {
    ws_irq_disable(other()->irq);
    ws_peripheral_disable(other()->rx.peripheral);
    ws_gpio_floating(other()->rx.pin);
    listener = NULL;
    called = false;
}

// A packet ends with a zero. So does the press of a button, or the hum on an open pin, but without
// a clean stop bit.
bool ports_handle(unsigned irq) {
    if (!listener || irq != other()->irq) {
        return false;
    }
    uint32_t status = listener->ISR;
    uint32_t last_byte = listener->RDR;
    listener->ICR = USART_ISR_FE | USART_ISR_NE | USART_ISR_IDLE;
    called = (status & USART_ISR_RXNE) && !(status & (USART_ISR_FE | USART_ISR_NE)) && !last_byte;
    return true;
}

bool ports_poll(struct ws_link *link) {
    if (link->in_session) {
        if (listener) {
            stop_listening();
        }
    } else if (!listener) {
        start_listening();
    } else if (called && serial_transport.can_send()) {
        stop_listening();
        serial_stop();
        choice = choice == ON_SECOND_LINK ? 0 : ON_SECOND_LINK;
        serial_start();
        ws_decoder_reset(&link->decoder);
        link->announced = false; // the notice makes the host call again at once
        return true;
    }
    return false;
}
