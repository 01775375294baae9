// SPDX-License-Identifier: MIT
// SysTick, sleep, and waits that end.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Set by an interrupt that leaves work for the main loop, so that it never sleeps on that.
extern volatile bool timebase_woken;

void timebase_start(uint32_t cpu_hz);
void timebase_tick(void);

// The UART interrupts when a burst ends, not while it lasts. So for a while after this call the
// tick comes every millisecond, not twenty times a second.
void timebase_stay_alert(void);
void timebase_doze(void);

// How many ticks have come since the last call.
unsigned timebase_take_ticks(void);

// Until `timebase_woken`.
void timebase_sleep(void);
// Sleeps for that long, or up to a millisecond more.
void timebase_wait_ms(unsigned milliseconds);

// Waits up to 100 ms until the masked register has this value. False if it never does.
bool timebase_await(const volatile uint32_t *reg, uint32_t mask, uint32_t value);
// The same, but resets the chip if it never does.
void timebase_require(const volatile uint32_t *reg, uint32_t mask, uint32_t value);
// The same without sleeping, for what takes microseconds.
void timebase_spin(const volatile uint32_t *reg, uint32_t mask, uint32_t value);
