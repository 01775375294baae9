// SPDX-License-Identifier: MIT
#include "chip.h"

#include "../stm32/platform.h"
#include "../stm32/registers/cortex.h"
#include "../stm32/registers/system_f4.h"

// The files of stm32/parts, each compiled under a name of its own.
extern const struct ws_part ws_f401, ws_f405, ws_f411;

static const struct ws_part *part;
static uint32_t ahb_hz;

bool ws_chip_select(unsigned model, uint32_t cpu_hz) {
    ahb_hz = cpu_hz;
    part = model == 401                                   ? &ws_f401
           : model == 405 || model == 407 || model == 446 ? &ws_f405
           : model == 411 || model == 412                 ? &ws_f411
                                                          : NULL;
    return part;
}

uint32_t ws_platform_clock_hz(enum ws_bus bus) {
    if (bus == WS_AHB) {
        return ahb_hz;
    }
    unsigned position = bus == WS_APB1 ? RCC_CFGR_PPRE1_Pos : RCC_CFGR_PPRE2_Pos;
    unsigned prescaler = ((struct rcc_registers *)RCC_BASE)->CFGR >> position & 7;
    return prescaler < 4 ? ahb_hz : ahb_hz >> (prescaler - 3);
}

bool ws_chip_way(ws_pin pin, unsigned index, struct ws_way *way) {
    unsigned common = ws_family.pin_function_count;
    for (unsigned i = 0; i < common + part->pin_function_count; i++) {
        const struct ws_pin_function *function =
            i < common ? &ws_family.pin_functions[i] : &part->pin_functions[i - common];
        if (function->pin == pin && function->peripheral <= WS_SPI5 && !index--) {
            *way = (struct ws_way){function, function->peripheral};
            return true;
        }
    }
    if (pin / 16 >= WS_PORTS || index >= part->parallel_timer_count) {
        return false;
    }
    *way = (struct ws_way){NULL, part->parallel_timers[index]};
    return true;
}

struct ws_dma ws_chip_dma(unsigned peripheral, enum ws_signal signal) {
    const struct ws_dma_request *request = ws_family.dma_requests;
    while (request->peripheral != peripheral || request->signal != signal) {
        request++; // every way has its requests in the table
    }
    return (struct ws_dma){.line = request->line, .selector = request->selector};
}

bool ws_chip_is_clocked(unsigned peripheral) {
    const struct ws_peripheral *found = &ws_family.peripherals[peripheral];
    return WS_REGISTER(ws_family.clock_enable[found->bus]) >> found->clock_bit & 1;
}
