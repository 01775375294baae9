// SPDX-License-Identifier: MIT
// Prints the tables of the family and part that it is linked with, one row a line.
#include <stdio.h>

#include "stm32/part.h"

static const char *const signals[] = {"UP",   "CH1",  "CH2",  "CH3", "CH4",
                                      "CH1N", "CH2N", "CH3N", "TX"};

static void print_pins(const struct ws_pin_function *function, unsigned count) {
    for (; count; count--, function++) {
        printf("pin P%c%d %s %s %d\n", 'A' + function->pin / 16, function->pin % 16,
               ws_family.peripherals[function->peripheral].name, signals[function->signal],
               function->alternate);
    }
}

static void print_row(const char *name, const struct ws_block_row *row) {
    printf("block %s %u %u %d\n", name, row->base, row->clock_register, row->clock_bit);
}

int main(void) {
    print_pins(ws_family.pin_functions, ws_family.pin_function_count);
    print_pins(ws_part.pin_functions, ws_part.pin_function_count);
    for (unsigned i = 0; i < ws_family.dma_request_count; i++) {
        const struct ws_dma_request *request = &ws_family.dma_requests[i];
        printf("request %s %s %d %d\n", ws_family.peripherals[request->peripheral].name,
               signals[request->signal], request->line, request->selector);
    }
    for (unsigned line = 0; line < WS_DMA_LINES; line++) {
        printf("irq %u %d\n", line, ws_family.dma_irqs[line]);
    }
    print_row("GPIOA", &ws_family.gpio);
    print_row("DMA1", &ws_family.dma);
    for (const struct ws_peripheral *each = ws_family.peripherals;
         each < ws_family.peripherals + WS_PERIPHERALS; each++) {
        if (each->name) {
            printf("block %s %u %u %d\n", each->name, each->base, ws_family.clock_enable[each->bus],
                   each->clock_bit);
            printf("reset %s %u %d\n", each->name, ws_family.reset[each->bus], each->clock_bit);
        }
    }
}
