// SPDX-License-Identifier: MIT
#include "timebase.h"

#include "../stm32/registers/cortex.h"
#include "resets.h"

enum { ALERT_TICKS = 30, AWAIT_TICKS = 100, DROWSY_MS = 50, MAX_SPINS = 100000 };

volatile bool timebase_woken;
static volatile uint8_t ticks_seen, ticks_taken; // each is written from one side
static volatile uint8_t alert_ticks;
static uint32_t cycles_per_ms;

static void set_tick_ms(uint32_t milliseconds) {
    SYST_RVR = cycles_per_ms * milliseconds - 1;
    SYST_CVR = 0;
}

void timebase_start(uint32_t cpu_hz) {
    cycles_per_ms = cpu_hz / 1000;
    alert_ticks = ALERT_TICKS;
    set_tick_ms(1);
    SCB_SHPR3 = (uint32_t)WS_PRIORITY_WAKE << 24;
    SYST_CSR = SYST_CSR_INTERRUPT_FROM_CPU_CLOCK;
}

void timebase_tick(void) {
    if (alert_ticks && --alert_ticks == 0) {
        set_tick_ms(DROWSY_MS);
    }
    ticks_seen++;
    timebase_woken = true;
}

unsigned timebase_take_ticks(void) {
    uint8_t ticks = (uint8_t)(ticks_seen - ticks_taken);
    ticks_taken += ticks;
    return ticks;
}

void timebase_stay_alert(void) {
    uint32_t interrupts = ws_mask_interrupts();
    if (!alert_ticks) {
        set_tick_ms(1);
    }
    alert_ticks = ALERT_TICKS;
    ws_restore_interrupts(interrupts);
}

void timebase_doze(void) {
    if (alert_ticks) {
        alert_ticks = 0;
        set_tick_ms(DROWSY_MS);
    }
}

// An interrupt ends WFI even while masked, which closes the gap between the test and the sleep.
void timebase_sleep(void) {
    uint32_t interrupts = ws_mask_interrupts();
    while (!timebase_woken) {
        // F405 erratum: after a debugger has been attached, waking from a WFI at an address ending
        // in 4 can corrupt the next instructions. ST's cure is the NOPs; alignment makes sure.
        __asm__ volatile("dsb\n .balign 8\n wfi\n nop\n nop\n nop");
        ws_restore_interrupts(interrupts);
        __asm__ volatile("isb");
        ws_mask_interrupts();
    }
    timebase_woken = false;
    ws_restore_interrupts(interrupts);
}

void timebase_wait_ms(unsigned milliseconds) {
    timebase_stay_alert();
    timebase_take_ticks();
    for (unsigned ticks = 0; ticks <= milliseconds; ticks += timebase_take_ticks()) {
        timebase_stay_alert();
        timebase_sleep();
    }
}

bool timebase_await(const volatile uint32_t *reg, uint32_t mask, uint32_t value) {
    for (unsigned ticks = 0; ticks < AWAIT_TICKS; ticks++) {
        if ((*reg & mask) == value) {
            return true;
        }
        timebase_stay_alert();
        timebase_sleep();
    }
    return false;
}

void timebase_require(const volatile uint32_t *reg, uint32_t mask, uint32_t value) {
    if (!timebase_await(reg, mask, value)) {
        resets_restart(WS_RESET_TIMEOUT, (uintptr_t)reg);
    }
}

void timebase_spin(const volatile uint32_t *reg, uint32_t mask, uint32_t value) {
    for (unsigned spins = 0; (*reg & mask) != value; spins++) {
        if (spins == MAX_SPINS) {
            resets_restart(WS_RESET_TIMEOUT, (uintptr_t)reg);
        }
    }
}
