// SPDX-License-Identifier: MIT
// The Cortex-M core: interrupt controller, system timer and special instructions.
#pragma once

#include <stdint.h>

#define WS_REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))

#define NVIC_ISER(irq) WS_REGISTER(0xE000E100u + (irq) / 32u * 4u)
#define NVIC_ICER(irq) WS_REGISTER(0xE000E180u + (irq) / 32u * 4u)
#define NVIC_ISPR(irq) WS_REGISTER(0xE000E200u + (irq) / 32u * 4u)
#define NVIC_ICPR(irq) WS_REGISTER(0xE000E280u + (irq) / 32u * 4u)
#define NVIC_IPR(irq) WS_REGISTER(0xE000E400u + ((irq) & ~3u))
#define SCB_ICSR WS_REGISTER(0xE000ED04u)
#define SCB_ICSR_CLEAR_PENDING 0x0A000000u // PendSV and SysTick
#define SCB_VTOR WS_REGISTER(0xE000ED08u)
#define SCB_AIRCR WS_REGISTER(0xE000ED0Cu)
#define SCB_AIRCR_NO_SUBPRIORITIES 0x05FA0000u
#define SCB_AIRCR_SYSTEM_RESET 0x05FA0004u
#define SCB_SCR WS_REGISTER(0xE000ED10u)
#define SCB_SHPR3 WS_REGISTER(0xE000ED20u)
#define SYST_CSR WS_REGISTER(0xE000E010u)
#define SYST_CSR_INTERRUPT_FROM_CPU_CLOCK 7u
#define SYST_RVR WS_REGISTER(0xE000E014u)
#define SYST_CVR WS_REGISTER(0xE000E018u)

// Cortex-M0+ has only the multiples of 0x40.
enum ws_priority {
    WS_PRIORITY_SYNC = 0x00,
    WS_PRIORITY_USART = WS_PRIORITY_SYNC, // without DMA, a byte must be taken before the next ends
    WS_PRIORITY_USB = 0x20, // a refill lasts longer than a packet, and USB can hold only two
    WS_PRIORITY_STRIPS = 0x40,
    // The UART's DMA and the tick, which take a microsecond. A level of their own would cost stack,
    // and the first may share its interrupt with a strip's.
    WS_PRIORITY_WAKE = WS_PRIORITY_STRIPS,
};

// Whole-word access throughout: Cortex-M0+ allows no other in the NVIC.
static inline void ws_irq_enable(unsigned irq, enum ws_priority priority) {
    unsigned shift = irq % 4 * 8;
    NVIC_IPR(irq) = (NVIC_IPR(irq) & ~(0xFFu << shift)) | (uint32_t)priority << shift;
    NVIC_ISER(irq) = 1u << irq % 32;
}

static inline void ws_irq_disable(unsigned irq) {
    NVIC_ICER(irq) = 1u << irq % 32;
    __asm__ volatile("dsb\n isb" ::: "memory");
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
