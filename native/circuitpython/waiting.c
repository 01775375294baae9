// SPDX-License-Identifier: MIT
#include "waiting.h"

#include "py/runtime.h"
#include "shared-bindings/microcontroller/__init__.h"
#include "supervisor/port.h"

// The longest frame, 65535 bytes at 200 kHz, takes 2.6 s.
enum { TICKS_PER_SECOND = 1024, PATIENCE_SECONDS = 10 };

static uint32_t ticks_now(void) {
    uint8_t subticks;
    return (uint32_t)port_get_raw_ticks(&subticks);
}

bool ws_wait(ws_condition *met, struct ws_strip *strip, enum ws_waiting how) {
    ws_strips_poll();
    if (met(strip)) {
        return true;
    }
    uint32_t start = ticks_now();
    port_interrupt_after_ticks((PATIENCE_SECONDS + 1) * TICKS_PER_SECOND); // should DMA fall silent
    do {
        if (how != WS_QUIETLY) {
            RUN_BACKGROUND_TASKS;
        }
        if (how == WS_INTERRUPTIBLY) {
            mp_handle_pending(true);
        }
        // Masked, or the last interrupt could slip in between the test and the sleep. A masked
        // interrupt still ends the sleep.
        common_hal_mcu_disable_interrupts();
        if (!met(strip) && ws_strips_any(WS_SENDING)) { // only then is an interrupt on its way
            port_idle_until_interrupt();
        }
        common_hal_mcu_enable_interrupts();
        ws_strips_poll();
    } while (!met(strip) && ticks_now() - start < PATIENCE_SECONDS * TICKS_PER_SECOND);
    return met(strip);
}

static bool none_busy(struct ws_strip *strip) {
    while (strip && !ws_strip_busy(strip)) {
        strip = strip->next;
    }
    return !strip;
}

void ws_wait_for_every_strip(void) {
    ws_wait(none_busy, ws_strips_first(), WS_QUIETLY);
}
