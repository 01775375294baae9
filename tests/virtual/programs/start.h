// SPDX-License-Identifier: MIT
// Start-up code for the test programs. Each defines main(), and any handlers that it needs.
#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define NVIC_ISER REG(0xE000E100)
#define NVIC_ISPR REG(0xE000E200)
#define NVIC_IPR0 REG(0xE000E400)

// Tests read these back. They are the only variables, so there is no .data to copy.
volatile uint32_t notes[32], note_count;

static inline void note(uint32_t value) {
    notes[note_count++ % 32] = value;
}

int main(void);
__attribute__((weak)) void svcall(void), systick(void), irq0(void), irq1(void), irq(void);

void reset(void) {
    note_count = 0;
    main();
    for (;;) {
        __asm__ volatile("wfi");
    }
}

__attribute__((section(".vectors"), used)) void (*const vectors[])(void) = {
    (void (*)(void))0x20004000, reset, [11] = svcall, [15] = systick, irq0, irq1,
    [18 ... 111] = irq,
};
