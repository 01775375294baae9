// SPDX-License-Identifier: MIT
// The link's serial port. DMA moves the bytes, so none is lost while interrupts are masked.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// `line_errors` counts framing, noise and overrun errors.
void serial_start(volatile uint32_t *line_errors);

// The oldest received bytes that lie side by side.
size_t serial_peek(const uint8_t **bytes);
// True if that reached the end of the ring: there may be more at its start.
bool serial_consume(size_t count);

bool serial_can_send(void);
// `bytes` must not change until serial_can_send().
void serial_send(const uint8_t *bytes, size_t count);

// Handles the interrupt if it is the serial port's, and says whether it was.
bool serial_handle(unsigned irq);
