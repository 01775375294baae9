// SPDX-License-Identifier: MIT
#include "adc_isr.h"

#include "../stm32/clocks.h"
#include "timebase.h"

#define ADC ((struct adc_registers *)ADC1_BASE)

enum { BUS_CLOCK_BY_4 = 2 };      // 12 MHz of the F0's 14, and 16 of the G0's 35
enum { SECOND_LONGEST_TIME = 6 }; // 72 or 80 cycles

void adc_start(void) {
    ws_clock_enable(ws_family.clock_enable[WS_APB2], adc_traits.clock_enable);
    if (ADC->CR & ADC_CR_ADEN) {
        return;
    }
    ADC->CFGR2 = (uint32_t)BUS_CLOCK_BY_4 << ADC_CFGR2_CKMODE_Pos | adc_traits.rests;
    ADC->SMPR = SECOND_LONGEST_TIME << ADC_SMPR_SMP1_Pos;
    ADC->CR = adc_traits.regulator;
    timebase_wait_ms(1);
    ADC->CR = adc_traits.regulator | ADC_CR_ADCAL;
    timebase_spin(&ADC->CR, ADC_CR_ADCAL, 0);
    timebase_wait_ms(1); // just after a calibration, ADEN would be ignored
    ADC->CR = adc_traits.regulator | ADC_CR_ADEN;
    timebase_spin(&ADC->ISR, ADC_ISR_ADRDY, ADC_ISR_ADRDY);
}

unsigned adc_convert(unsigned channel) {
    if (ADC->CHSELR != 1u << channel) {
        ADC->ISR = adc_traits.selected;
        ADC->CHSELR = 1u << channel;
        timebase_spin(&ADC->ISR, adc_traits.selected, adc_traits.selected);
    }
    ADC->CR = adc_traits.regulator | ADC_CR_ADSTART; // zeros do not clear the other bits
    timebase_spin(&ADC->ISR, ADC_ISR_EOC, ADC_ISR_EOC);
    return ADC->DR;
}
