// SPDX-License-Identifier: MIT
// The bridge: serves the link on a serial port or USB, and sleeps whenever it can.
#include "../core/link.h"
#include "../stm32/registers/cortex.h"
#include "../stm32/registers/iwdg.h"
#include "board.h"
#include "ports.h"
#include "resets.h"
#include "senses.h"
#include "serial.h"
#include "startup.h"
#include "switchboard.h"
#include "system.h"
#include "timebase.h"
#include "usb/usb.h"

#define IWDG ((struct iwdg_registers *)IWDG_BASE)

enum { WATCHDOG_START = 0xCCCC, WATCHDOG_UNLOCK = 0x5555, WATCHDOG_FEED = 0xAAAA };
// 4.4 s or more whatever its oscillator does. The longest frame takes 2.7 s.
enum { WATCHDOG_DIVIDE_BY_64 = 4, WATCHDOG_COUNT = 4095 };
// For the computer to read the last reply: it drops what is unread when a USB port vanishes.
enum { FAREWELL_MS = 50 };

static struct ws_link link;
static struct ws_identity identity;
static volatile uint8_t sync_irq = UINT8_MAX;

static void listen_for_sync(ws_pin pin, bool listen) {
    sync_irq = (uint8_t)system_watch_edge(pin, listen);
    ws_irq_enable(sync_irq, WS_PRIORITY_SYNC);
}

bool handle_interrupt(unsigned irq) {
    if (irq == sync_irq) {
        if (link.device.listening) {
            ws_strips_release();
        }
        system_watch_edge(link.device.sync_pin, false);
    } else if (!usb_handle(irq) && !serial_handle(irq)) {
        return ws_strips_service();
    }
    return true;
}

static void start_watchdog(void) {
    IWDG->KR = WATCHDOG_START;
    IWDG->KR = WATCHDOG_UNLOCK;
    IWDG->PR = WATCHDOG_DIVIDE_BY_64;
    IWDG->RLR = WATCHDOG_COUNT;
    timebase_require(&IWDG->SR, 3, 0);
}

// A command that waits for a strip which no longer moves would block the link for good. One
// that waits for a computer, which may be asleep, does not.
static void feed_watchdog_unless_stuck(void) {
    static uint32_t last_progress;
    uint32_t progress = ws_strips_progress() + link.device.counters.packets;
    if (!ws_link_waiting(&link) || progress != last_progress ||
        !switchboard_transport()->can_send()) {
        last_progress = progress;
        IWDG->KR = WATCHDOG_FEED;
    }
}

// Sampling inputs, resending frames and the failsafe need a tick every millisecond.
static bool needs_ticks(void) {
    return link.device.inputs || ws_strips_need_time() || ws_link_needs_time(&link);
}

static void follow_the_clock(void) {
    unsigned ticks = timebase_take_ticks();
    if (ticks && needs_ticks()) {
        timebase_stay_alert();
        ws_strips_pass_time(ticks);
        ws_link_pass_time(&link, ticks);
        if (link.device.inputs) {
            ws_inputs_sample(link.device.inputs);
        }
    }
}

// Of the ticks during a bit-banged frame, all but one are lost. With dithering that is most of
// them, and the failsafe would be ten times late.
static bool send_by_cpu(void) {
    static uint32_t lost_cycles;
    if (!ws_strips_poll()) {
        return false;
    }
    uint32_t cycles_per_ms = startup_cpu_hz / 1000;
    for (const struct ws_strip *strip = ws_strips_first(); strip; strip = strip->next) {
        if (!strip->ring.slots && strip->ring.dithered && strip->current) {
            uint32_t cycles = 8u * strip->ring.lane_bytes * ws_port_ticks(strip).period;
            lost_cycles += cycles - ws_min(cycles, cycles_per_ms);
        }
    }
    ws_link_pass_time(&link, lost_cycles / cycles_per_ms);
    lost_cycles %= cycles_per_ms;
    return true;
}

// True if there may be more to do at once.
static bool serve_link(void) {
    const struct transport *transport = switchboard_transport();
    const uint8_t *bytes;
    size_t count = transport->peek(&bytes);
    size_t consumed = count ? ws_link_receive(&link, bytes, count) : 0;
    bool more_behind = consumed && transport->consume(consumed);
    bool was_waiting = ws_link_waiting(&link);
    size_t length = transport->can_send() ? ws_link_answer(&link) : 0;
    if (length) {
        transport->send(link.encoded, length);
    }
    if (link.device.leaving) {
        timebase_wait_ms(FAREWELL_MS);
        startup_enter_bootloader();
    }
    if (ws_link_waiting(&link)) {
        if (!needs_ticks()) {
            timebase_doze(); // only an interrupt can end the wait
        }
        return false;
    }
    if (consumed || was_waiting) {
        timebase_stay_alert();
    }
    return was_waiting || more_behind;
}

int main(void) {
    identity = (struct ws_identity){
        .board = board.name,
        .cpu_hz = startup_cpu_hz,
        .clock_source = (uint8_t)startup_clock_source,
        .has_bootloader = true,
        .sync_pin = board.sync_pin,
        .give_up_dma = serial_give_up_dma,
        .listen_for_sync = listen_for_sync,
        .senses = &senses,
    };
    resets_take_last(&identity.last_reset);
    ws_copy((uint8_t *)identity.pins, (const uint8_t *)board.pins, sizeof(identity.pins));
    ws_link_init(&link, &identity, free_ram_start, (size_t)(free_ram_end - free_ram_start));
    start_watchdog();
    switchboard_start(&link, &identity);
    for (;;) {
        follow_the_clock();
        bool was_in_session = link.in_session;
        bool more = serve_link();
        more |= !was_in_session && ports_poll(&link);
        more |= usb_transport && switchboard_poll(&link, &identity);
        serial_resume_dma();
        // Bit-banging deafens the loop for a frame, so what has arrived is served first.
        more = more || send_by_cpu();
        feed_watchdog_unless_stuck();
        if (!more) {
            timebase_sleep();
        }
    }
}
