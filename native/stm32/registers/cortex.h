// SPDX-License-Identifier: MIT
// The Cortex-M core: interrupt controller, system timer and special instructions.
#pragma once

#include <stdint.h>

#define WS_REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))

#define NVIC_ISER(irq) WS_REGISTER(0xE000E100u + (irq) / 32u * 4u)
#define NVIC_ISPR(irq) WS_REGISTER(0xE000E200u + (irq) / 32u * 4u)
#define NVIC_IPR(irq) WS_REGISTER(0xE000E400u + ((irq) & ~3u))
#define SCB_VTOR WS_REGISTER(0xE000ED08u)
#define SCB_AIRCR WS_REGISTER(0xE000ED0Cu)
#define SCB_AIRCR_SYSTEM_RESET 0x05FA0004u
#define SCB_SHPR3 WS_REGISTER(0xE000ED20u)
#define SYST_CSR WS_REGISTER(0xE000E010u)
#define SYST_CSR_INTERRUPT_FROM_CPU_CLOCK 7u
#define SYST_RVR WS_REGISTER(0xE000E014u)
#define SYST_CVR WS_REGISTER(0xE000E018u)

// Cortex-M0+ has these four levels only.
enum ws_priority {
    WS_PRIORITY_SYNC = 0x00,
    WS_PRIORITY_STRIPS = 0x40,
    WS_PRIORITY_LINK = 0x80,
    WS_PRIORITY_TICK = 0xC0,
};

// Whole-word access throughout: Cortex-M0+ allows no other in the NVIC.
static inline void ws_irq_enable(unsigned irq, enum ws_priority priority) {
    unsigned shift = irq % 4 * 8;
    NVIC_IPR(irq) = (NVIC_IPR(irq) & ~(0xFFu << shift)) | (uint32_t)priority << shift;
    NVIC_ISER(irq) = 1u << irq % 32;
}

static inline void ws_irq_raise(unsigned irq) {
    NVIC_ISPR(irq) = 1u << irq % 32;
}

static inline uint32_t ws_mask_interrupts(void) {
    uint32_t before;
    __asm__ volatile("mrs %0, primask\n cpsid i" : "=r"(before) : : "memory");
    return before;
}

static inline void ws_restore_interrupts(uint32_t before) {
    __asm__ volatile("msr primask, %0" : : "r"(before) : "memory");
}

static inline void ws_set_field(volatile uint32_t *reg, unsigned position, uint32_t mask,
                                uint32_t value) {
    *reg = (*reg & ~(mask << position)) | value << position;
}
