// SPDX-License-Identifier: MIT
// The registers of the link's USART. Implemented by usart_sr.c and usart_isr.c.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Both designs have these flags in the same places of their status register.
enum { USART_ERRORS = 0x0E, USART_RECEIVED = 0x20, USART_CAN_TRANSMIT = 0x80 };

// 8N1, with DMA.
void usart_start(void *registers, uint32_t cycles_per_bit);
// With DMA in both directions, it interrupts on errors and when the line falls idle. Without, it
// interrupts for every byte that it receives.
void usart_use_dma(void *registers, bool dma);
const volatile uint32_t *usart_status_register(void *registers);
volatile void *usart_receive_register(void *registers);
volatile void *usart_transmit_register(void *registers);

// Clears what interrupted, as an overrun would do so for ever. True if it was an error.
bool usart_acknowledge(void *registers);
