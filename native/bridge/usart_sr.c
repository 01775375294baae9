// SPDX-License-Identifier: MIT
#include "../stm32/registers/usart_sr.h"
#include "usart.h"

#define ERRORS (USART_SR_FE | USART_SR_NE | USART_SR_ORE)

void usart_start(void *registers, uint32_t cycles_per_bit) {
    struct usart_registers *usart = registers;
    usart->BRR = cycles_per_bit;
    usart->CR3 = USART_CR3_DMAR | USART_CR3_DMAT | USART_CR3_EIE;
    usart->CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_IDLEIE;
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
    if (status & (ERRORS | USART_SR_IDLE)) {
        (void)usart->DR; // reading SR and then DR is the only way to clear them
    }
    return status & ERRORS;
}
