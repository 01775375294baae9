// SPDX-License-Identifier: MIT
#include "../stm32/registers/usart_sr.h"
#include "usart.h"

_Static_assert(USART_ERRORS == (USART_SR_FE | USART_SR_NE | USART_SR_ORE) &&
                   USART_RECEIVED == USART_SR_RXNE && USART_CAN_TRANSMIT == USART_SR_TXE,
               "usart.h has the flags of this design");

void usart_start(void *registers, uint32_t cycles_per_bit) {
    struct usart_registers *usart = registers;
    usart->BRR = cycles_per_bit;
    usart_use_dma(usart, true);
}

void usart_use_dma(void *registers, bool dma) {
    struct usart_registers *usart = registers;
    usart->CR3 = dma ? USART_CR3_DMAR | USART_CR3_DMAT | USART_CR3_EIE : 0;
    usart->CR1 =
        USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | (dma ? USART_CR1_IDLEIE : USART_CR1_RXNEIE);
}

const volatile uint32_t *usart_status_register(void *registers) {
    return &((struct usart_registers *)registers)->SR;
}

volatile void *usart_receive_register(void *registers) {
    return &((struct usart_registers *)registers)->DR;
}

volatile void *usart_transmit_register(void *registers) {
    return &((struct usart_registers *)registers)->DR;
}

bool usart_acknowledge(void *registers) {
    struct usart_registers *usart = registers;
    uint32_t status = usart->SR;
    if (status & (USART_ERRORS | USART_SR_IDLE)) {
        (void)usart->DR; // reading SR and then DR is the only way to clear them
    }
    return status & USART_ERRORS;
}
