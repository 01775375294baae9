// SPDX-License-Identifier: MIT
#include "startup.h"

#include "../stm32/registers/cortex.h"
#include "system.h"
#include "timebase.h"

enum { SYSTICK_EXCEPTION = 15, FIRST_IRQ_EXCEPTION = 16, IRQS = 72 };

extern uint8_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

uint32_t startup_cpu_hz;
enum ws_clock_source startup_clock_source;

// Also the answer to any fault: the host notices a reset, and restores the strips.
void startup_reset_chip(void) {
    __asm__ volatile("dsb" ::: "memory");
    SCB_AIRCR = SCB_AIRCR_SYSTEM_RESET;
    for (;;) {
    }
}

static void dispatch_interrupt(void) {
    unsigned exception;
    __asm__ volatile("mrs %0, ipsr" : "=r"(exception));
    handle_interrupt(exception - FIRST_IRQ_EXCEPTION);
    timebase_woken = true;
}

void reset_handler(void);

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void), (*faults[SYSTICK_EXCEPTION - 2])(void), (*systick)(void),
        (*irqs[IRQS])(void);
} vectors = {
    .stack = stack_top,
    .reset = reset_handler,
    .faults = {[0 ... SYSTICK_EXCEPTION - 3] = startup_reset_chip},
    .systick = timebase_tick,
    .irqs = {[0 ... IRQS - 1] = dispatch_interrupt},
};

void reset_handler(void) {
    SCB_VTOR = (uint32_t)(uintptr_t)&vectors; // a bootloader may have left its own
    ws_copy(data_start, data_image, (size_t)(data_end - data_start));
    ws_fill(bss_start, 0, (size_t)(bss_end - bss_start));
    startup_clock_source = system_start_clocks(&startup_cpu_hz);
    timebase_start(startup_cpu_hz);
    main();
    startup_reset_chip();
}
