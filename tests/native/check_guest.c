// SPDX-License-Identifier: MIT
// What the CircuitPython module does with strips, on a fake runtime.     check_guest CASE
#include <string.h>

#include "core/handlers.h"
#include "fake_port.h"
#include "fake_runtime.h"
#include "guest/clock.h"
#include "guest/server.h"
#include "guest/waiting.h"

enum { DMA_ROUTE = 0, BITBANG_ROUTE = 2 };
enum { FRAME_BYTES = 240, RESEND_MS = 300, SERVER_BYTES = 8000 };

static const uint8_t frame[FRAME_BYTES] = {1, 2, 3};

static struct ws_strip *open_strip(uint8_t route, uint16_t resend_ms) {
    struct ws_request request = {.lanes = 1,
                                 .route = route,
                                 .lane_bytes = FRAME_BYTES,
                                 .reset_us = 50,
                                 .resend_ms = resend_ms};
    size_t memory_bytes;
    CHECK(ws_port_check(&request, &memory_bytes, NULL) == WS_OK);
    struct ws_strip *strip = ws_port_open(&request, malloc(memory_bytes));
    ws_clock_update();
    return strip;
}

static void a_frame_goes_out_after_send_has_returned(void) {
    struct ws_strip *strip = open_strip(DMA_ROUTE, 0);
    CHECK(ws_send_frame(strip, frame, false) && strip->frames == 0);
    CHECK(memcmp(strip->buffers[0], frame, FRAME_BYTES) == 0);
    CHECK(ws_send_frame(strip, frame, false) && strip->frames == 1);
    CHECK(ws_wait_for_latch(strip) && strip->frames == 2);
    CHECK(runtime.background_runs > 0 && !runtime.ticking);
}

static void a_bit_banged_frame_waits_its_turn_and_is_out_at_once(void) {
    struct ws_strip *by_dma = open_strip(DMA_ROUTE, 0), *by_cpu = open_strip(BITBANG_ROUTE, 0);
    CHECK(ws_send_frame(by_dma, frame, false) && ws_wait_for_latch(by_dma));
    CHECK(ws_send_frame(by_dma, frame, false) && ws_send_frame(by_cpu, frame, false));
    CHECK(by_dma->frames == 2 && by_cpu->frames == 1);
}

static void stuck_dma_times_out_and_the_strip_can_still_be_closed(void) {
    runtime.now_ms = UINT32_MAX - 5000; // the clock wraps meanwhile
    uint32_t start_ms = runtime.now_ms;
    struct ws_strip *strip = open_strip(DMA_ROUTE, 0);
    runtime.dma_is_stuck = true;
    CHECK(ws_send_frame(strip, frame, false) && !ws_wait_for_latch(strip));
    CHECK(runtime.now_ms - start_ms >= 10000 && runtime.now_ms - start_ms <= 11000);
    CHECK(!ws_send_frame(strip, frame, false));
    ws_port_stop(strip); // as a real port does on closing
    ws_finish_and_close(strip, WS_TO_THE_END);
    CHECK(!ws_strips_first());
}

static void ctrl_c_ends_a_wait_but_not_the_last_frame(void) {
    struct ws_strip *strip = open_strip(DMA_ROUTE, 0);
    CHECK(ws_send_frame(strip, frame, false));
    runtime.ctrl_c = true;
    if (setjmp(runtime.handler) == 0) {
        ws_wait_for_latch(strip);
        CHECK(!"the wait should have raised");
    }
    runtime.ctrl_c = true;
    ws_finish_and_close(strip, WS_TO_THE_END);
    CHECK(strip->frames == 1 && runtime.ctrl_c && !ws_strips_first());
}

static void a_quiet_wait_runs_nothing_else(void) {
    struct ws_strip *first = open_strip(DMA_ROUTE, 0), *second = open_strip(DMA_ROUTE, 0);
    CHECK(ws_send_frame(first, frame, false) && ws_send_frame(second, frame, false));
    runtime.ctrl_c = true;
    ws_wait_for_every_strip();
    CHECK(first->frames == 1 && second->frames == 1 && runtime.background_runs == 0);
}

static void ticks_resend_a_frame_and_end_with_its_strip(void) {
    runtime.now_ms = 123456;
    struct ws_strip *strip = open_strip(BITBANG_ROUTE, RESEND_MS);
    CHECK(runtime.ticking && ws_send_frame(strip, frame, true));
    for (unsigned ms = 1; ms <= 3 * RESEND_MS; ms++) {
        runtime.now_ms++;
        ws_clock_tick();
        CHECK(ws_strips_progress() == 1 + ms / RESEND_MS);
    }
    ws_finish_and_close(strip, WS_QUIETLY);
    CHECK(!runtime.ticking);
}

// Here the clock runs on while interrupts are masked, and a computer cannot be heard meanwhile.
static void the_failsafe_takes_no_bit_banged_frame_for_silence(void) {
    struct ws_device device = {.failsafe = {.limit_ms = 200, .heard = true}};
    struct ws_strip *strip = device.arena.strips[0] = open_strip(BITBANG_ROUTE, 0);
    ws_strip_submit(strip, ws_strip_free_buffer(strip), 0);
    CHECK(!ws_failsafe_pass_time(&device, 0) && ws_strips_poll());
    CHECK(!ws_failsafe_pass_time(&device, 2000));
    CHECK(!ws_failsafe_pass_time(&device, 199) && ws_failsafe_pass_time(&device, 1));
}

static uint8_t commands[2000];
static struct fake_serial serial = {.incoming = commands};

static void add_command(uint8_t operation, uint8_t argument, const uint8_t *bytes, size_t count) {
    static uint8_t sequence;
    uint8_t body[WS_HEADER_BYTES + FRAME_BYTES] = {operation, sequence++, argument};
    memcpy(body + WS_HEADER_BYTES, bytes, count);
    serial.incoming_bytes +=
        ws_encode_packet(commands + serial.incoming_bytes, body, WS_HEADER_BYTES + count);
}

// Serves a greeting, a strip and some frames until Ctrl-C. Returns the strip, if it was opened.
static const struct ws_strip *serve_with(unsigned frames, uint8_t failsafe_ms) {
    static const struct ws_identity identity = {
        .board = "guest", .max_payload = WS_SERIAL_PAYLOAD, .pins = {0xFFFF}};
    add_command(WS_HELLO, 1, frame, 4);
    add_command(WS_OPEN, 0, (uint8_t[15]){DMA_ROUTE, [2] = FRAME_BYTES, [12] = 50}, 15);
    if (failsafe_ms) {
        add_command(WS_FAILSAFE, 0xFF, (uint8_t[4]){failsafe_ms}, 4);
    }
    for (unsigned i = 0; i < frames; i++) {
        add_command(WS_PIXELS, WS_PIXELS_FIRST, frame, FRAME_BYTES);
    }
    struct ws_server *server = malloc(sizeof(*server) + SERVER_BYTES);
    ws_server_init(server, &serial, &identity, SERVER_BYTES);
    if (setjmp(runtime.handler) == 0) {
        ws_server_run(server);
    }
    const struct ws_strip *strip = ws_strips_first();
    ws_server_close(server);
    CHECK(!ws_strips_first());
    return strip;
}

static const struct ws_strip *serve(unsigned frames) {
    return serve_with(frames, 0);
}

static void the_server_shows_black_when_its_computer_has_been_silent(void) {
    serial.room = 1000;
    runtime.ctrl_c_at_ms = 2500;
    const struct ws_strip *strip = serve_with(1, 200);
    CHECK(strip->frames == 2);
    CHECK(memcmp(strip->buffers[0], (uint8_t[FRAME_BYTES]){0}, FRAME_BYTES) == 0);
}

static void the_server_sleeps_only_when_every_command_is_done(void) {
    serial.room = 1000;
    runtime.ctrl_c_when_idle = true;
    CHECK(serve(5)->frames == 5);
    CHECK(serial.replies == 1 + 2 + 5); // the first says that the board has started
}

static void the_server_lets_its_last_frames_out_after_ctrl_c(void) {
    serial.room = 1000;
    runtime.ctrl_c_at_last_byte = true;
    const struct ws_strip *strip = serve(5);
    unsigned accepted = serial.replies - 3;
    CHECK(accepted >= 4 && strip->frames == accepted);
}

static void the_server_does_not_block_on_a_computer_that_reads_nothing(void) {
    runtime.ctrl_c_when_idle = true;
    CHECK(!serve(5) && serial.replies == 0);
}

#define CASE(name) {#name, name}

static const struct {
    const char *name;
    void (*check)(void);
} cases[] = {
    CASE(a_frame_goes_out_after_send_has_returned),
    CASE(a_bit_banged_frame_waits_its_turn_and_is_out_at_once),
    CASE(stuck_dma_times_out_and_the_strip_can_still_be_closed),
    CASE(ctrl_c_ends_a_wait_but_not_the_last_frame),
    CASE(a_quiet_wait_runs_nothing_else),
    CASE(ticks_resend_a_frame_and_end_with_its_strip),
    CASE(the_failsafe_takes_no_bit_banged_frame_for_silence),
    CASE(the_server_shows_black_when_its_computer_has_been_silent),
    CASE(the_server_sleeps_only_when_every_command_is_done),
    CASE(the_server_lets_its_last_frames_out_after_ctrl_c),
    CASE(the_server_does_not_block_on_a_computer_that_reads_nothing),
};

int main(int count, char **arguments) {
    CHECK(count == 2);
    for (size_t i = 0; i < WS_COUNT(cases); i++) {
        if (strcmp(cases[i].name, arguments[1]) == 0) {
            cases[i].check();
            puts("ok");
        }
    }
}
