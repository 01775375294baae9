// SPDX-License-Identifier: MIT
// The "bitbang" engine: the CPU times each pulse, with interrupts masked for the whole frame.
//
// What an instruction costs depends on the core, the flash and its caches, so nothing is assumed.
// A delay is a jump into a run of instructions that do nothing, and opening a strip measures how
// far in to jump.
#include "../gpio.h"
#include "../output.h"
#include "../registers/cortex.h"

#define DELAY_STEPS 256
#define TEXT(number) #number
#define NUMBER_TEXT(number) TEXT(number)

enum { SAMPLES = 3, SAMPLE_BITS = 2 };

void (*ws_between_bits)(void);

// Not NOP, which Cortex-M3 and M4 may drop without spending a cycle.
__attribute__((naked, noinline)) static void delay(void) {
    __asm__ volatile(".rept " NUMBER_TEXT(DELAY_STEPS) "\n mov r8, r8\n .endr\n bx lr");
}

static uintptr_t delay_entry(unsigned steps) {
    return (uintptr_t)delay + 2 * (DELAY_STEPS - steps);
}

// With `pins` 0 it takes just as long, and changes nothing. `stride` 0 repeats the first byte.
WS_INLINE void send_bits_and(void (*errand)(void), const struct ws_output *output, uint32_t pins,
                             const uint8_t *bytes, size_t stride, size_t bits) {
    volatile uint32_t *set_reset = output->registers;
    uintptr_t first_high = output->bitbang.first_high;
    uintptr_t second_high = output->bitbang.second_high;
    uintptr_t low = output->bitbang.low;
    uint32_t raise = pins << 16 * output->inverted, lower = pins << 16 * !output->inverted;
    for (size_t bit = 0; bit < bits; bit++) {
        if (errand) { // before the first bit too: getting here has taken most of a byte's time
            errand();
        }
        uint32_t one = bytes[bit / 8 * stride] >> (~bit & 7) & 1;
        // Hidden from the compiler, it cannot become a condition: every bit has the same period.
        __asm__("" : "+r"(one));
        __asm__ volatile(
            "str %[raise], [%[port]]\n blx %[first]\n"
            "str %[early], [%[port]]\n blx %[second]\n"
            "str %[late], [%[port]]\n blx %[low]"
            :
            : [port] "l"(set_reset), [raise] "l"(raise), [early] "l"(lower & (one - 1)),
              [late] "l"(lower), [first] "r"(first_high), [second] "r"(second_high), [low] "r"(low)
            : "lr", "memory");
    }
}

__attribute__((noinline)) static void send_bits(const struct ws_output *output, uint32_t pins,
                                                const uint8_t *bytes, size_t stride, size_t bits) {
    send_bits_and(NULL, output, pins, bytes, stride, bits);
}

static void send_nothing(const struct ws_output *output, size_t bits) {
    static const uint8_t any_byte;
    send_bits(output, 0, &any_byte, 0, bits);
}

// The shortest sample is the one with a warm cache, no interrupt and no wrap of the counter.
static unsigned shortest(unsigned so_far, uint32_t before, uint32_t after) {
    return (unsigned)ws_min(so_far, ws_min(after - before, before - after));
}

// From one store to the next in send_bits(); here loads stand in for them.
static unsigned high_cycles(struct ws_output *output, unsigned steps) {
    (void)output;
    const volatile uint32_t *counter = ws_platform_cycle_counter();
    unsigned cycles = ~0u;
    for (unsigned sample = 0; sample < SAMPLES; sample++) {
        uint32_t before, after;
        __asm__ volatile("ldr %0, [%2]\n blx %3\n ldr %1, [%2]"
                         : "=&l"(before), "=l"(after)
                         : "l"(counter), "r"(delay_entry(steps))
                         : "lr", "memory");
        cycles = shortest(cycles, before, after);
    }
    return cycles;
}

__attribute__((noinline)) static unsigned cycles_to_send(struct ws_output *output, size_t bits) {
    const volatile uint32_t *counter = ws_platform_cycle_counter();
    unsigned cycles = ~0u;
    for (unsigned sample = 0; sample < SAMPLES; sample++) {
        uint32_t before = *counter;
        send_nothing(output, bits);
        cycles = shortest(cycles, before, *counter);
    }
    return cycles;
}

static unsigned period_cycles(struct ws_output *output, unsigned low_steps) {
    output->bitbang.low = delay_entry(low_steps);
    return (cycles_to_send(output, 2 * SAMPLE_BITS) - cycles_to_send(output, SAMPLE_BITS)) /
           SAMPLE_BITS;
}

// The fewest steps that take at least `cycles`.
static unsigned steps_for(struct ws_output *output, unsigned cycles,
                          unsigned (*measure)(struct ws_output *, unsigned)) {
    unsigned fewest = 0, most = DELAY_STEPS;
    while (fewest < most) {
        unsigned middle = (fewest + most) / 2;
        if (measure(output, middle) < cycles) {
            fewest = middle + 1;
        } else {
            most = middle;
        }
    }
    return fewest;
}

// Returns the cycles that the delay really takes: as near to `cycles` as a step allows.
static unsigned calibrate_high(struct ws_output *output, int cycles, uintptr_t *entry) {
    unsigned half_step = (high_cycles(output, 16) - high_cycles(output, 0)) / 32;
    unsigned least = cycles > (int)half_step ? (unsigned)cycles - half_step : 0;
    unsigned steps = steps_for(output, least, high_cycles);
    *entry = delay_entry(steps);
    return high_cycles(output, steps);
}

static bool choose_format(const struct ws_request *request, const struct ws_wiring *wiring,
                          struct ws_format *format) {
    (void)request;
    (void)wiring;
    format->encoding = WS_ENCODING_NONE;
    return true;
}

static void open(struct ws_output *output, const struct ws_request *request) {
    const struct ws_ticks *wanted = &request->ticks;
    output->registers = (void *)(uintptr_t)ws_gpio_set_reset(output->wiring.claim.port);
    unsigned t0h = calibrate_high(output, wanted->t0h, &output->bitbang.first_high);
    unsigned t1h =
        t0h + calibrate_high(output, wanted->t1h - (int)t0h, &output->bitbang.second_high);
    // Neither the period nor the low after a one may come out shorter than asked.
    unsigned least_period = wanted->period + (t1h > wanted->t1h ? t1h - wanted->t1h : 0);
    unsigned period = period_cycles(output, steps_for(output, least_period, period_cycles));
    output->ticks = (struct ws_ticks){(uint16_t)t0h, (uint16_t)t1h, (uint16_t)period};

    size_t reset_cycles = request->reset_us * ws_divide_up(ws_platform_clock_hz(WS_AHB), 1000000);
    output->bitbang.reset_bits = (uint16_t)ws_divide_up(reset_cycles, period ? period : 1);
    send_nothing(output, output->bitbang.reset_bits);
}

void ws_port_send_by_cpu(struct ws_strip *strip, const uint8_t *bytes) {
    const struct ws_output *output = ws_output_of(strip);
    uint32_t interrupts = ws_mask_interrupts();
    void (*errand)(void) = ws_between_bits;
    size_t bits = 8u * strip->ring.lane_bytes;
    if (errand) {
        send_bits_and(errand, output, output->wiring.claim.pins, bytes, 1, bits);
    } else {
        send_nothing(output, 1); // a cold cache would stretch the first pulse
        send_bits(output, output->wiring.claim.pins, bytes, 1, bits);
    }
    ws_restore_interrupts(interrupts);
    send_nothing(output, output->bitbang.reset_bits);
}

const struct ws_engine_driver ws_bitbang_engine = {.choose_format = choose_format, .open = open};
