// SPDX-License-Identifier: MIT
#include "startup.h"

#include "../stm32/part.h"
#include "../stm32/registers/cortex.h"
#include "resets.h"
#include "serial.h"
#include "system.h"
#include "timebase.h"

enum { SYSTICK_EXCEPTION = 15, FIRST_IRQ_EXCEPTION = 16, IRQS = 72 };
enum { BOOTLOADER_WANTED = 0x544F4F42 }; // "BOOT"

extern uint8_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

uint32_t startup_cpu_hz;
enum ws_clock_source startup_clock_source;
__attribute__((section(".noinit"))) static volatile uint32_t next_start;

// By way of a reset, for nothing else stops the watchdog.
void startup_enter_bootloader(void) {
    next_start = BOOTLOADER_WANTED;
    resets_restart(WS_RESET_SOFTWARE, 0);
}

void startup_dispatch_interrupt(void) {
    unsigned exception;
    __asm__ volatile("mrs %0, ipsr" : "=r"(exception));
    if (handle_interrupt(exception - FIRST_IRQ_EXCEPTION)) {
        timebase_woken = true;
    }
}

void reset_handler(void);

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void), (*faults[SYSTICK_EXCEPTION - 2])(void), (*systick)(void),
        (*irqs[IRQS])(void);
} vectors = {
    .stack = stack_top,
    .reset = reset_handler,
    .faults = {[0 ... SYSTICK_EXCEPTION - 3] = resets_handle_fault},
    .systick = timebase_tick,
    // A link that does without DMA has no time for dispatching. These are its USARTs on the F0 and
    // the F1; whatever has the numbers on another family is passed on.
    .irqs = {[0 ... 26] = startup_dispatch_interrupt,
             [27 ... 28] = serial_interrupt,
             [29 ... 36] = startup_dispatch_interrupt,
             [37] = serial_interrupt,
             [38 ... IRQS - 1] = startup_dispatch_interrupt},
};

// Without VTOR, system_*.c maps the same table to address 0.
static void use_vectors(const volatile void *table) {
    if (!ws_family.lacks_vtor) {
        SCB_VTOR = (uint32_t)(uintptr_t)table;
    }
}

__attribute__((noreturn)) static void jump_to_bootloader(void) {
    const volatile uint32_t *rom_vectors = system_map_rom();
    use_vectors(rom_vectors);
    __asm__ volatile("msr msp, %0\n bx %1" : : "r"(rom_vectors[0]), "r"(rom_vectors[1]));
    __builtin_unreachable();
}

// A bootloader starts the firmware without a reset, and may leave anything running.
static void undo_bootloader(void) {
    ws_mask_interrupts();
    system_reset_peripherals();
    SYST_CSR = 0;
    for (unsigned irq = 0; irq < IRQS; irq += 32) {
        NVIC_ICER(irq) = ~0u;
        NVIC_ICPR(irq) = ~0u;
    }
    SCB_ICSR = SCB_ICSR_CLEAR_PENDING;
    SCB_AIRCR = SCB_AIRCR_NO_SUBPRIORITIES;
    SCB_SCR = 0;
    use_vectors(&vectors);
#if defined(__thumb2__) // Cortex-M0 and M0+ lack these two further masks
    __asm__ volatile("msr basepri, %0\n cpsie f" : : "r"(0));
#endif
    ws_restore_interrupts(0);
}

void reset_handler(void) {
    if (next_start == BOOTLOADER_WANTED) {
        next_start = 0;
        jump_to_bootloader();
    }
    undo_bootloader();
    ws_copy(data_start, data_image, (size_t)(data_end - data_start));
    ws_fill(bss_start, 0, (size_t)(bss_end - bss_start));
    startup_clock_source = system_start_clocks(&startup_cpu_hz);
    timebase_start(startup_cpu_hz);
    main();
    resets_restart(WS_RESET_SOFTWARE, 0);
}
