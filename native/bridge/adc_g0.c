// SPDX-License-Identifier: MIT
// The G0's ADC: RM0444 section 15.
#include "../core/words.h"
#include "../stm32/registers/system_g0.h"
#include "adc_isr.h"

const struct adc_traits adc_traits = {
    .clock_enable = RCC_APBENR2_ADCEN,
    .regulator = ADC_CR_ADVREGEN,
    .selected = ADC_ISR_CCRDY,
    .rests = ADC_CFGR2_LFTRIG,
};

int adc_channel_of(ws_pin pin) {
    static const struct {
        ws_pin pin;
        uint8_t channel;
    } beyond_port_a[] = {
        {WS_PIN('B', 0), 8},   {WS_PIN('B', 1), 9},   {WS_PIN('B', 2), 10}, {WS_PIN('B', 10), 11},
        {WS_PIN('B', 11), 15}, {WS_PIN('B', 12), 16}, {WS_PIN('C', 4), 17}, {WS_PIN('C', 5), 18},
    };
    for (unsigned i = 0; i < WS_COUNT(beyond_port_a); i++) {
        if (beyond_port_a[i].pin == pin) {
            return beyond_port_a[i].channel;
        }
    }
    return pin <= WS_PIN('A', 7) ? pin : ADC_NO_CHANNEL;
}
