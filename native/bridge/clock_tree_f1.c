// SPDX-License-Identifier: MIT
// The clock tree of the F1, which the F0 shares.
#include "../stm32/registers/system_f1.h"
#include "board.h"
#include "oscillators.h"
#include "system.h"
#include "timebase.h"

#define RCC ((struct rcc_registers *)RCC_BASE)

enum { INTERNAL_MHZ = 8, LARGEST_MULTIPLIER = 16 };

enum ws_clock_source system_start_clocks(uint32_t *cpu_hz) {
    timebase_start(INTERNAL_MHZ * 1000000);
    oscillators_use_internal(RCC);
    bool crystal = board.crystal_mhz && oscillators_start_crystal(RCC);
    // The PLL gets only half of the internal oscillator, so that way it ends at 64 MHz or less.
    uint32_t input_mhz = crystal ? board.crystal_mhz : INTERNAL_MHZ / 2;
    uint32_t multiplier = ws_min(board.cpu_mhz / input_mhz, LARGEST_MULTIPLIER);
    ((struct flash_registers *)FLASH_BASE)->ACR =
        FLASH_ACR_PRFTBE | (uint32_t)board.flash_wait_states << FLASH_ACR_LATENCY_Pos;
    // USBPRE stays 0, which gives USB two thirds of 72 MHz.
    RCC->CFGR = (crystal ? RCC_CFGR_PLLSRC : 0) | (multiplier - 2) << RCC_CFGR_PLLMUL_Pos |
                system_apb_prescaler(board.apb_shift[WS_APB1]) << RCC_CFGR_PPRE1_Pos;
    oscillators_use_pll(RCC);
    *cpu_hz = input_mhz * multiplier * 1000000;
    return crystal             ? WS_CLOCK_CRYSTAL
           : board.crystal_mhz ? WS_CLOCK_CRYSTAL_FAILED
                               : WS_CLOCK_INTERNAL;
}

struct reset_flags system_take_reset_flags(void) {
    uint32_t flags = RCC->CSR;
    RCC->CSR |= RCC_CSR_RMVF;
    return (struct reset_flags){
        .supply = flags & RCC_CSR_PORRSTF,
        .pin = flags & RCC_CSR_PINRSTF,
        .software = flags & RCC_CSR_SFTRSTF,
        .watchdog = flags & RCC_CSR_IWDGRSTF,
    };
}
