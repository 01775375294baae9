// SPDX-License-Identifier: MIT
#include "../stm32/registers/usart_isr.h"
#include "usart.h"

_Static_assert(USART_ERRORS == (USART_ISR_FE | USART_ISR_NE | USART_ISR_ORE) &&
                   USART_RECEIVED == USART_ISR_RXNE && USART_CAN_TRANSMIT == USART_ISR_TXE,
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
    return &((struct usart_registers *)registers)->ISR;
}

volatile void *usart_receive_register(void *registers) {
    return &((struct usart_registers *)registers)->RDR;
}

volatile void *usart_transmit_register(void *registers) {
    return &((struct usart_registers *)registers)->TDR;
}

bool usart_acknowledge(void *registers) {
    struct usart_registers *usart = registers;
    uint32_t status = usart->ISR & (USART_ERRORS | USART_ISR_IDLE);
    usart->ICR = status;
    return status & USART_ERRORS;
}
