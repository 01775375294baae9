// SPDX-License-Identifier: MIT
#include "../stm32/registers/system_f4.h"
#include "../stm32/clocks.h"
#include "../stm32/registers/cortex.h"
#include "board.h"
#include "system.h"
#include "timebase.h"

#define RCC ((struct rcc_registers *)RCC_BASE)

enum { INTERNAL_MHZ = 16, USB_MHZ = 48, FROM_PLL = 2, PLLCFGR_RESERVED = 0x20000000 };

enum ws_clock_source system_start_clocks(uint32_t *cpu_hz) {
    timebase_start(INTERNAL_MHZ * 1000000);
    RCC->CR |= RCC_CR_HSEON;
    bool crystal = timebase_await(&RCC->CR, RCC_CR_HSERDY, RCC_CR_HSERDY);
    if (!crystal) {
        RCC->CR &= ~RCC_CR_HSEON;
    }
    ws_clock_enable(ws_family.clock_enable[WS_APB1], RCC_APB1ENR_PWREN);
    ((struct pwr_registers *)PWR_BASE)->CR |= (uint32_t)board.voltage_scale << PWR_CR_VOS_Pos;

    // No prefetch: revision A of the F405 does not have it.
    struct flash_registers *flash = (struct flash_registers *)FLASH_BASE;
    uint32_t latency = (uint32_t)board.flash_wait_states << FLASH_ACR_LATENCY_Pos;
    flash->ACR = FLASH_ACR_ICEN | FLASH_ACR_DCEN | latency;
    timebase_require(&flash->ACR, 7u << FLASH_ACR_LATENCY_Pos, latency);

    // Down to 1 MHz, up to twice the CPU's clock, then halved.
    uint32_t oscillator_mhz = 2u * board.cpu_mhz;
    RCC->PLLCFGR = PLLCFGR_RESERVED | (crystal ? RCC_PLLCFGR_PLLSRC : 0) |
                   (crystal ? board.crystal_mhz : (uint32_t)INTERNAL_MHZ) << RCC_PLLCFGR_PLLM_Pos |
                   oscillator_mhz << RCC_PLLCFGR_PLLN_Pos |
                   ws_divide_up(oscillator_mhz, USB_MHZ) << RCC_PLLCFGR_PLLQ_Pos;
    RCC->CFGR = system_apb_prescaler(board.apb_shift[WS_APB1]) << RCC_CFGR_PPRE1_Pos |
                system_apb_prescaler(board.apb_shift[WS_APB2]) << RCC_CFGR_PPRE2_Pos;
    RCC->CR |= RCC_CR_PLLON;
    timebase_require(&RCC->CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY);
    RCC->CFGR |= FROM_PLL << RCC_CFGR_SW_Pos;
    timebase_require(&RCC->CFGR, 3u << RCC_CFGR_SWS_Pos, FROM_PLL << RCC_CFGR_SWS_Pos);
    *cpu_hz = board.cpu_mhz * 1000000u;
    return crystal ? WS_CLOCK_CRYSTAL : WS_CLOCK_CRYSTAL_FAILED;
}

bool system_take_watchdog_flag(void) {
    bool flag = RCC->CSR & RCC_CSR_IWDGRSTF;
    RCC->CSR |= RCC_CSR_RMVF;
    return flag;
}

unsigned system_watch_edge(ws_pin pin, bool watch) {
    struct exti_registers *exti = (struct exti_registers *)EXTI_BASE;
    unsigned number = pin % 16u;
    ws_clock_enable(ws_family.clock_enable[WS_APB2], RCC_APB2ENR_SYSCFGEN);
    ws_set_field(&((struct syscfg_registers *)SYSCFG_BASE)->EXTICR[number / 4], number % 4 * 4, 0xF,
                 pin / 16u);
    exti->PR = 1u << number;
    exti->RTSR = exti->IMR = (uint32_t)watch << number;
    return system_shared_edge_irq(number);
}
