// SPDX-License-Identifier: MIT
// The registers of the link's USART. Implemented by usart_sr.c and usart_isr.c.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// 8N1, DMA in both directions, and an interrupt on errors and when the line falls idle.
void usart_start(void *registers, uint32_t cycles_per_bit);
volatile void *usart_receive_register(void *registers);
volatile void *usart_transmit_register(void *registers);

// Clears what interrupted, as an overrun would do so for ever. True if it was an error.
bool usart_acknowledge(void *registers);
