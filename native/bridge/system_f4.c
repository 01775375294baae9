// SPDX-License-Identifier: MIT
#include "../stm32/registers/system_f4.h"
#include "../stm32/clocks.h"
#include "../stm32/registers/cortex.h"
#include "../stm32/registers/timer11.h"
#include "board.h"
#include "edges.h"
#include "oscillators.h"
#include "system.h"
#include "timebase.h"

#define RCC ((struct rcc_registers *)RCC_BASE)

enum { INTERNAL_MHZ = 16, USB_MHZ = 48, PLLCFGR_RESERVED = 0x20000000 };
enum { ROM = 0x1FFF0000, ROM_AT_ZERO = 1 };
enum { SLOWEST_CRYSTAL_MHZ = 4, FASTEST_CRYSTAL_MHZ = 26, INTERNAL_ERROR_PERCENT = 8 };

void system_reset_peripherals(void) {
    system_pulse_reset(&RCC->AHB1RSTR, ~0u);
    system_pulse_reset(&RCC->AHB2RSTR, ~0u);
    system_pulse_reset(&RCC->APB1RSTR, ~RCC_APB1RSTR_PWRRST); // the PLL may need its voltage
    system_pulse_reset(&RCC->APB2RSTR, ~0u);
}

const volatile uint32_t *system_map_rom(void) {
    ws_clock_enable(ws_family.clock_enable[WS_APB2], RCC_APB2ENR_SYSCFGEN);
    ((struct syscfg_registers *)SYSCFG_BASE)->MEMRMP = ROM_AT_ZERO;
    return &WS_REGISTER(ROM);
}

// Times the crystal with the internal oscillator, from which the CPU must be running. 0 if it
// fails.
static uint32_t measure_crystal_khz(void) {
    enum { DIVIDER = 31, FROM_CRYSTAL = 2, AS_INPUT = 1, EVERY_EIGHTH = 3 };
    enum { PERIODS = 8, MAX_POLLS = 10000 };
    struct tim11_registers *timer = (struct tim11_registers *)TIM11_BASE;
    RCC->CFGR = DIVIDER << RCC_CFGR_RTCPRE_Pos;
    ws_clock_enable(ws_family.clock_enable[WS_APB2], RCC_APB2ENR_TIM11EN);
    timer->OR = FROM_CRYSTAL << TIM11_OR_RMP_Pos;
    timer->ARR = UINT16_MAX;
    timer->CCMR1 = AS_INPUT << TIM11_CCMR1_CC1S_Pos | EVERY_EIGHTH << TIM11_CCMR1_IC1PSC_Pos;

    uint32_t interrupts = ws_mask_interrupts(); // captures may be only 150 cycles apart
    timer->CR1 = TIM11_CR1_CEN;
    timer->CCER = TIM11_CCER_CC1E;
    uint32_t captures[PERIODS + 1];
    unsigned count = 0;
    for (unsigned polls = 0; count <= PERIODS && polls < MAX_POLLS; polls++) {
        if (timer->SR & TIM11_SR_CC1IF) {
            captures[count++] = timer->CCR1;
        }
    }
    ws_restore_interrupts(interrupts);
    timer->CCER = timer->CR1 = 0;
    RCC->APB2ENR &= ~RCC_APB2ENR_TIM11EN;
    uint16_t ticks = count > PERIODS ? (uint16_t)(captures[PERIODS] - captures[0]) : 0;
    return ticks ? INTERNAL_MHZ * 1000u * DIVIDER * 8 * PERIODS / ticks : 0;
}

// Boards of one name come with different crystals. The internal oscillator is too loose to tell
// 24 MHz from 25, so the usual crystal gets the benefit of the doubt.
static uint32_t crystal_mhz(void) {
    uint32_t khz = measure_crystal_khz();
    uint32_t usual_khz = board.crystal_mhz * 1000u,
             doubt = usual_khz * INTERNAL_ERROR_PERCENT / 100;
    uint32_t mhz = (khz + 500) / 1000;
    bool unusual = khz < usual_khz - doubt || khz > usual_khz + doubt;
    bool possible = mhz >= SLOWEST_CRYSTAL_MHZ && mhz <= FASTEST_CRYSTAL_MHZ;
    return unusual && possible ? mhz : board.crystal_mhz;
}

enum ws_clock_source system_start_clocks(uint32_t *cpu_hz) {
    timebase_start(INTERNAL_MHZ * 1000000);
    oscillators_use_internal(RCC);
    bool crystal = oscillators_start_crystal(RCC);
    uint32_t input_mhz = crystal ? crystal_mhz() : INTERNAL_MHZ;
    ws_clock_enable(ws_family.clock_enable[WS_APB1], RCC_APB1ENR_PWREN);
    ws_set_field(&((struct pwr_registers *)PWR_BASE)->CR, PWR_CR_VOS_Pos, 3, board.voltage_scale);

    // No prefetch: revision A of the F405 does not have it.
    struct flash_registers *flash = (struct flash_registers *)FLASH_BASE;
    uint32_t latency = (uint32_t)board.flash_wait_states << FLASH_ACR_LATENCY_Pos;
    flash->ACR = FLASH_ACR_ICEN | FLASH_ACR_DCEN | latency;
    timebase_require(&flash->ACR, 7u << FLASH_ACR_LATENCY_Pos, latency);

    // Down to 1 MHz, up to a multiple of both the CPU's clock and USB's, then down to each.
    uint32_t cpu_divider = 2u * board.cpu_mhz % USB_MHZ ? 4 : 2;
    uint32_t oscillator_mhz = cpu_divider * board.cpu_mhz;
    RCC->PLLCFGR = PLLCFGR_RESERVED | (crystal ? RCC_PLLCFGR_PLLSRC : 0) |
                   input_mhz << RCC_PLLCFGR_PLLM_Pos | oscillator_mhz << RCC_PLLCFGR_PLLN_Pos |
                   (cpu_divider / 2 - 1) << RCC_PLLCFGR_PLLP_Pos |
                   oscillator_mhz / USB_MHZ << RCC_PLLCFGR_PLLQ_Pos;
    RCC->CFGR = system_apb_prescaler(board.apb_shift[WS_APB1]) << RCC_CFGR_PPRE1_Pos |
                system_apb_prescaler(board.apb_shift[WS_APB2]) << RCC_CFGR_PPRE2_Pos;
    oscillators_use_pll(RCC);
    *cpu_hz = board.cpu_mhz * 1000000u;
    return crystal ? WS_CLOCK_CRYSTAL : WS_CLOCK_CRYSTAL_FAILED;
}

struct reset_flags system_take_reset_flags(void) {
    uint32_t flags = RCC->CSR;
    RCC->CSR |= RCC_CSR_RMVF;
    return (struct reset_flags){
        .supply = flags & RCC_CSR_BORRSTF, // which power-on sets too
        .pin = flags & RCC_CSR_PINRSTF,
        .software = flags & RCC_CSR_SFTRSTF,
        .watchdog = flags & RCC_CSR_IWDGRSTF,
    };
}

unsigned system_watch_edge(ws_pin pin, bool watch) {
    ws_clock_enable(ws_family.clock_enable[WS_APB2], RCC_APB2ENR_SYSCFGEN);
    edges_watch(((struct syscfg_registers *)SYSCFG_BASE)->EXTICR, pin, watch);
    return system_shared_edge_irq(pin % 16u);
}
