// SPDX-License-Identifier: MIT
// From reset to main(), with memory and clocks ready.
#pragma once

#include "../core/commands.h"

extern uint32_t startup_cpu_hz;
extern enum ws_clock_source startup_clock_source;

// All RAM that nothing else uses. From the linker script.
extern uint8_t free_ram_start[], free_ram_end[];

// Resets the chip, and starts the bootloader in its ROM.
__attribute__((noreturn)) void startup_enter_bootloader(void);

// Passes the present interrupt to handle_interrupt().
void startup_dispatch_interrupt(void);

// The program provides these two. The second returns whether the main loop has work to wake for.
int main(void);
bool handle_interrupt(unsigned irq);
