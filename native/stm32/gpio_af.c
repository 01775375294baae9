// SPDX-License-Identifier: MIT
#include "registers/gpio_af.h"
#include "clocks.h"
#include "dma.h"
#include "gpio.h"
#include "registers/cortex.h"

enum mode { INPUT, OUTPUT, ALTERNATE, ANALOG };
enum pull { NO_PULL, PULL_UP, PULL_DOWN };
enum { LOW_SPEED, MEDIUM_SPEED, TOP_SPEED = 3 }; // fast edges only ring on a strip's long wire
enum { USB_ALTERNATE = 10 };

static struct gpio_registers *registers_of(unsigned port) {
    return (struct gpio_registers *)(uintptr_t)ws_block_enable(&ws_family.gpio, port);
}

// The uart engine changes its pin's mode from an interrupt, and no write here may undo that.
static void set_mode(struct gpio_registers *gpio, unsigned number, enum mode mode) {
    uint32_t interrupts = ws_mask_interrupts();
    ws_set_field(&gpio->MODER, 2 * number, 3, mode);
    ws_restore_interrupts(interrupts);
}

static void configure(ws_pin pin, enum mode mode, enum pull pull) {
    struct gpio_registers *gpio = registers_of(pin / 16u);
    unsigned number = pin % 16u;
    ws_set_field(&gpio->OTYPER, number, 1, 0);
    ws_set_field(&gpio->OSPEEDR, 2 * number, 3, ws_gpio_is_weak(pin) ? LOW_SPEED : MEDIUM_SPEED);
    // The pin is always either driven or pulled: it never floats in between.
    if (pull != NO_PULL) {
        ws_set_field(&gpio->PUPDR, 2 * number, 3, pull);
    }
    set_mode(gpio, number, mode);
    ws_set_field(&gpio->PUPDR, 2 * number, 3, pull);
}

void ws_gpio_output(ws_pin pin, bool high) {
    *ws_gpio_set_reset(pin / 16u) = 1u << (pin % 16u + (high ? 0 : 16));
    configure(pin, OUTPUT, NO_PULL);
}

void ws_gpio_pulled(ws_pin pin, bool up) {
    configure(pin, INPUT, up ? PULL_UP : PULL_DOWN);
}

void ws_gpio_floating(ws_pin pin) {
    configure(pin, INPUT, NO_PULL);
}

void ws_gpio_analog(ws_pin pin) {
    configure(pin, ANALOG, NO_PULL);
}

bool ws_gpio_is_high(ws_pin pin) {
    return registers_of(pin / 16u)->IDR >> pin % 16u & 1;
}

static void connect(const struct ws_pin_function *function, enum pull pull) {
    unsigned number = function->pin % 16u;
    ws_set_field(&registers_of(function->pin / 16u)->AFR[number / 8], number % 8 * 4, 0xF,
                 function->alternate);
    configure(function->pin, ALTERNATE, pull);
}

// Pulled to its idle level, for SPI may let go of MOSI between transfers.
void ws_gpio_connect(const struct ws_pin_function *function, bool idles_high) {
    connect(function, idles_high ? PULL_UP : PULL_DOWN);
}

void ws_gpio_connect_input(const struct ws_pin_function *function) {
    connect(function, PULL_UP);
}

void ws_gpio_connect_unpulled(const struct ws_pin_function *function) {
    connect(function, NO_PULL);
}

void ws_gpio_connect_usb(ws_pin pin) {
    ws_gpio_connect_unpulled(&(struct ws_pin_function){.pin = pin, .alternate = USB_ALTERNATE});
    ws_set_field(&registers_of(pin / 16u)->OSPEEDR, pin % 16u * 2, 3, TOP_SPEED);
}

volatile uint32_t *ws_gpio_set_reset(unsigned port) {
    return &registers_of(port)->BSRR;
}

volatile void *ws_gpio_reset(unsigned port) {
    if (ws_dma_widens) { // it writes whole words, and every family with such DMA has BRR
        return &registers_of(port)->BRR;
    }
    return (volatile uint16_t *)ws_gpio_set_reset(port) + 1;
}
