// SPDX-License-Identifier: MIT
// The link's serial port. DMA moves the bytes, so none is lost while interrupts are masked. But
// while a strip needs DMA to itself, the CPU moves them.
#pragma once

#include "board.h"
#include "transport.h"

extern const struct transport serial_transport;

// On the USART of ports_current(). After a stop, it goes on with the same ring.
void serial_start(void);
void serial_stop(void);

uint32_t serial_cycles_per_bit(const struct serial_wiring *wiring);

// From now on the CPU moves the bytes. Call it only when the port can send.
void serial_give_up_dma(void);
// Call from the main loop. Ends that, once no strip needs it and the unread bytes are few.
void serial_resume_dma(void);
// As `link_load` in ws_request.
uint8_t serial_load_without_dma(void);

// The vector of a USART that may have to do without DMA.
void serial_interrupt(void);

// Counts framing, noise and overrun errors there, or nowhere if it is NULL.
void serial_count_errors(volatile uint32_t *counter);

// Does the serial port's part of an interrupt. True if no strip has a part in it.
bool serial_handle(unsigned irq);
