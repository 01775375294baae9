// SPDX-License-Identifier: MIT
#include "../stm32/registers/system_g0.h"
#include "../stm32/clocks.h"
#include "../stm32/registers/cortex.h"
#include "board.h"
#include "system.h"
#include "timebase.h"

#define RCC ((struct rcc_registers *)RCC_BASE)

enum { INTERNAL_MHZ = 16, PLL_FROM_INTERNAL = 2, PLLR_HALVES = 1, FROM_PLL = 2 };
enum { ROM = 0x1FFF0000 };

// A reset leaves USB-C's 5.1 kilohms from PA8, PB15, PD0 and PD2 to ground, which beat a pull-up.
static void release_dead_battery_pins(void) {
    ws_clock_enable(ws_family.clock_enable[WS_APB2], RCC_APBENR2_SYSCFGEN);
    ((struct syscfg_registers *)SYSCFG_BASE)->CFGR1 =
        SYSCFG_CFGR1_UCPD1_STROBE | SYSCFG_CFGR1_UCPD2_STROBE;
}

void system_reset_peripherals(void) {
    system_pulse_reset(&RCC->AHBRSTR, RCC_AHBRSTR_DMA1RST | RCC_AHBRSTR_DMA2RST);
    system_pulse_reset(&RCC->APBRSTR1, ~0u);
    system_pulse_reset(&RCC->APBRSTR2, ~0u);
    system_pulse_reset(&RCC->IOPRSTR, ~0u);
    RCC->CCIPR = 0; // each runs from its bus's clock
    release_dead_battery_pins();
}

const volatile uint32_t *system_map_rom(void) {
    return &WS_REGISTER(ROM);
}

// Stops the PLL too: it cannot be set up while it runs.
static void use_internal_oscillator(void) {
    RCC->CIER = 0;
    RCC->CR |= RCC_CR_HSION;
    timebase_require(&RCC->CR, RCC_CR_HSIRDY, RCC_CR_HSIRDY);
    RCC->CFGR = 0;
    timebase_require(&RCC->CFGR, 7u << RCC_CFGR_SWS_Pos, 0);
    RCC->CR = RCC_CR_HSION;
    timebase_require(&RCC->CR, RCC_CR_PLLRDY, 0);
}

enum ws_clock_source system_start_clocks(uint32_t *cpu_hz) {
    timebase_start(INTERNAL_MHZ * 1000000);
    use_internal_oscillator();
    // The rest of this register must keep its value: one bit of it lets the debugger in.
    struct flash_registers *flash = (struct flash_registers *)FLASH_BASE;
    ws_set_field(&flash->ACR, FLASH_ACR_LATENCY_Pos, 7, board.flash_wait_states);
    timebase_require(&flash->ACR, 7u << FLASH_ACR_LATENCY_Pos,
                     (uint32_t)board.flash_wait_states << FLASH_ACR_LATENCY_Pos);

    RCC->PLLCFGR = PLL_FROM_INTERNAL << RCC_PLLCFGR_PLLSRC_Pos |
                   (2u * board.cpu_mhz / INTERNAL_MHZ) << RCC_PLLCFGR_PLLN_Pos |
                   PLLR_HALVES << RCC_PLLCFGR_PLLR_Pos | RCC_PLLCFGR_PLLREN;
    RCC->CR |= RCC_CR_PLLON;
    timebase_require(&RCC->CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY);
    RCC->CFGR = FROM_PLL << RCC_CFGR_SW_Pos;
    timebase_require(&RCC->CFGR, 7u << RCC_CFGR_SWS_Pos, FROM_PLL << RCC_CFGR_SWS_Pos);
    *cpu_hz = board.cpu_mhz * 1000000u;
    return WS_CLOCK_INTERNAL;
}

struct reset_flags system_take_reset_flags(void) {
    uint32_t flags = RCC->CSR;
    RCC->CSR |= RCC_CSR_RMVF;
    return (struct reset_flags){
        .supply = flags & RCC_CSR_PWRRSTF,
        .pin = flags & RCC_CSR_PINRSTF,
        .software = flags & RCC_CSR_SFTRSTF,
        .watchdog = flags & RCC_CSR_IWDGRSTF,
    };
}

unsigned system_watch_edge(ws_pin pin, bool watch) {
    struct exti_registers *exti = (struct exti_registers *)EXTI_BASE;
    unsigned number = pin % 16u;
    ws_set_field(&exti->EXTICR[number / 4], number % 4 * 8, 0xFF, pin / 16u);
    exti->RPR1 = 1u << number;
    exti->RTSR1 = (uint32_t)watch << number;
    ws_set_field(&exti->IMR1, number, 1, watch);
    return system_grouped_edge_irq(number);
}
