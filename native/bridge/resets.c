// SPDX-License-Identifier: MIT
#include "resets.h"

#include "../stm32/registers/cortex.h"
#include "system.h"

enum { INTACT = 0x45544F4E }; // "NOTE"
enum { STACKED_PC = 6 };      // among the words that an exception pushes

extern uint32_t stack_bottom[];

// Survives a reset, and a short dip of the supply, but not a time without power.
__attribute__((section(".noinit"))) static volatile struct {
    uint32_t mark, address;
    uint16_t restarts;
    uint8_t cause;
} note;

static void write_note(enum ws_reset_cause cause, uintptr_t address) {
    if (note.mark != INTACT) {
        note.mark = INTACT;
        note.restarts = 0;
    }
    note.cause = (uint8_t)cause;
    note.address = address;
}

void resets_restart(enum ws_reset_cause cause, uintptr_t address) {
    write_note(cause, address);
    __asm__ volatile("dsb" ::: "memory");
    SCB_AIRCR = SCB_AIRCR_SYSTEM_RESET;
    for (;;) {
    }
}

__attribute__((used)) static void restart_after_fault(const uint32_t *pushed) {
    if ((uintptr_t)pushed < (uintptr_t)stack_bottom) {
        resets_restart(WS_RESET_STACK_OVERFLOW, 0);
    }
    resets_restart(WS_RESET_FAULT, pushed[STACKED_PC]);
}

// Moves the stack into the strips' memory, which nothing will need again.
__attribute__((naked)) void resets_handle_fault(void) {
    __asm__ volatile("mov r0, sp\n ldr r1, =free_ram_end\n mov sp, r1\n bl restart_after_fault");
}

// Flags add up until they are taken, and every reset also pulls the pin: hence this order.
static enum ws_reset_cause last_cause(struct reset_flags flags, bool remembers) {
    if (flags.software && remembers && note.cause != WS_RESET_SOFTWARE) {
        return note.cause;
    }
    return flags.watchdog   ? WS_RESET_WATCHDOG
           : flags.software ? WS_RESET_SOFTWARE
           : flags.supply   ? (remembers ? WS_RESET_BROWN_OUT : WS_RESET_POWER)
           : flags.pin      ? WS_RESET_PIN
                            : WS_RESET_UNKNOWN;
}

void resets_take_last(struct ws_reset *last) {
    bool remembers = note.mark == INTACT;
    last->cause = (uint8_t)last_cause(system_take_reset_flags(), remembers);
    last->address = remembers ? note.address : 0;
    write_note(WS_RESET_SOFTWARE, 0); // as a debugger's reset would find it
    note.restarts = last->restarts = (uint16_t)(note.restarts + remembers);
}
