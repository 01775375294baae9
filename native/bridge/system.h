// SPDX-License-Identifier: MIT
// What differs between families outside the engines. Implemented by the system_*.c files.
#pragma once

#include "../core/commands.h"

// Puts every peripheral as a reset would, DMA included. Uses no variables.
void system_reset_peripherals(void);

// Makes the ROM's bootloader ready to start, and returns its vector table.
const volatile uint32_t *system_map_rom(void);

// Brings the CPU to full speed, whatever the clocks were: from the crystal if it starts, else from
// the internal oscillator.
enum ws_clock_source system_start_clocks(uint32_t *cpu_hz);

struct reset_flags {
    bool supply, pin, software, watchdog;
};

// What has reset the chip since the last call.
struct reset_flags system_take_reset_flags(void);

// Makes a rising edge on `pin` interrupt, or no longer. Forgets earlier edges. Returns the IRQ.
unsigned system_watch_edge(ws_pin pin, bool watch);

static inline void system_pulse_reset(volatile uint32_t *reset_register, uint32_t mask) {
    *reset_register = mask;
    *reset_register = 0;
}

// The PPRE field of F1 and F4 that divides by 2^shift.
static inline uint32_t system_apb_prescaler(unsigned shift) {
    return shift ? 3 + shift : 0;
}

// The IRQ of an external interrupt line on F1 and F4.
static inline unsigned system_shared_edge_irq(unsigned number) {
    return number < 5 ? 6 + number : number < 10 ? 23 : 40;
}

// The same on F0 and G0.
static inline unsigned system_grouped_edge_irq(unsigned number) {
    return number < 2 ? 5 : number < 4 ? 6 : 7;
}
