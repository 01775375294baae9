// SPDX-License-Identifier: MIT
#include "../stm32/registers/usart_isr.h"
#include "usart.h"

#define ERRORS (USART_ISR_FE | USART_ISR_NE | USART_ISR_ORE)

void usart_start(void *registers, uint32_t cycles_per_bit) {
    struct usart_registers *usart = registers;
    usart->BRR = cycles_per_bit;
    usart->CR3 = USART_CR3_DMAR | USART_CR3_DMAT | USART_CR3_EIE;
    usart->CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_IDLEIE;
}

volatile void *usart_receive_register(void *registers) {
    return &((struct usart_registers *)registers)->RDR;
}

volatile void *usart_transmit_register(void *registers) {
    return &((struct usart_registers *)registers)->TDR;
}

bool usart_acknowledge(void *registers) {
    struct usart_registers *usart = registers;
    uint32_t status = usart->ISR & (ERRORS | USART_ISR_IDLE);
    usart->ICR = status;
    return status & ERRORS;
}
