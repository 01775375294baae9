// SPDX-License-Identifier: MIT
#include "strip.h"

#include "port.h"

enum { BITBANG_BYTES_PER_MS = 50 }; // at 400 kHz; erring this way only resends sooner

static struct ws_strip *volatile strips;
static struct ws_strip *next_up; // the first to have been kept waiting by has_turn()
static volatile bool paused;     // a strip without a ring waits for the CPU: start nothing new
static volatile uint32_t progress;

#define FOR_EACH_STRIP(strip) for (struct ws_strip *strip = strips; strip; strip = strip->next)

// Keeps the compiler from moving plain stores past the store that hands them to an interrupt.
WS_INLINE void publish(void) {
    __asm__ volatile("" ::: "memory");
}

static size_t frame_bytes(const struct ws_format *format) {
    return (size_t)format->lanes * format->lane_bytes * (format->dither ? 2 : 1);
}

size_t ws_strip_buffer_memory(size_t frame_bytes) {
    return ws_align(frame_bytes + WS_TRANSPOSE_OVERREAD);
}

size_t ws_strip_memory(const struct ws_format *format) {
    size_t buffers = format->dither || format->resend_ms ? 2 : 1;
    return ws_ring_memory(format) + buffers * ws_strip_buffer_memory(frame_bytes(format));
}

void ws_strip_init(struct ws_strip *strip, const struct ws_format *format, uint8_t *memory) {
    ws_fill((uint8_t *)strip, 0, sizeof(*strip)); // a compound literal would pass through the stack
    strip->frame_bytes = (uint32_t)frame_bytes(format);
    ws_ring_init(&strip->ring, format, memory);
    strip->buffers[0] = memory + ws_ring_memory(format);
    strip->resend_ms = format->resend_ms;
    if (ws_strip_can_repeat(strip)) {
        strip->buffers[1] = strip->buffers[0] + ws_strip_buffer_memory(strip->frame_bytes);
    }
}

// Sets DMA up for a frame, or for silence if it is NULL, and fills the first half.
static void prepare(struct ws_strip *strip, const uint8_t *frame) {
    struct ws_ring *ring = &strip->ring;
    size_t slots = ws_ring_rewind(ring, frame);
    bool circular = slots > 2u * ring->half_slots;
    strip->halves_left = circular ? (uint16_t)ws_divide_up(slots, ring->half_slots) : 0;
    ws_ring_fill(ring, 0);
    ws_port_prepare(strip, circular ? 2u * ring->half_slots : slots, circular);
}

static void start(struct ws_strip *strip) {
    strip->flags &= (uint8_t)~WS_FRAME_HOLD;
    strip->state = WS_SENDING;
    ws_port_start(strip);
}

void ws_strip_attach(struct ws_strip *strip) {
    strip->next = strips;
    strip->reset_due = strip->ring.slots;
    publish();
    strips = strip;
    if (strip->ring.slots) {
        ws_port_request_service(strip);
    }
}

void ws_strip_detach(struct ws_strip *strip) {
    struct ws_strip *volatile *link = &strips;
    while (*link != strip) {
        link = &(*link)->next;
    }
    *link = strip->next;
    if (next_up == strip) {
        next_up = NULL;
    }
}

struct ws_strip *ws_strips_first(void) {
    return strips;
}

uint8_t *ws_strip_free_buffer(const struct ws_strip *strip) {
    if (strip->queued) {
        return NULL;
    }
    return strip->buffers[strip->current == strip->buffers[0]];
}

void ws_strip_submit(struct ws_strip *strip, uint8_t *buffer, unsigned flags) {
    strip->quiet_ms = 0;
    strip->queued_flags = (uint8_t)flags;
    publish();
    strip->queued = buffer;
    if (strip->ring.slots) {
        ws_port_request_service(strip);
    }
}

bool ws_strip_busy(const struct ws_strip *strip) {
    return strip->queued || strip->unlatched;
}

bool ws_strip_wind_down(struct ws_strip *strip) {
    strip->stopping = true;
    return !ws_strip_busy(strip) && strip->state == WS_IDLE;
}

static bool has_work(const struct ws_strip *strip) {
    bool refresh_due = strip->current && (strip->ring.dithered || strip->resend_due);
    return ws_strip_busy(strip) || (!strip->stopping && (strip->reset_due || refresh_due));
}

// Makes `current` the frame to send next: a spoiled one again, else a new one, else a refresh.
static void choose_frame(struct ws_strip *strip) {
    if (!strip->unlatched && strip->queued && !strip->reset_due) {
        strip->current = strip->queued;
        strip->flags = strip->queued_flags;
        strip->unlatched = true;
        strip->queued = NULL;
    }
}

static void finish(struct ws_strip *strip) {
    progress++;
    strip->state = WS_IDLE;
    strip->reset_due = false;
    if (strip->spoiled && strip->current && ++strip->attempts < WS_MAX_ATTEMPTS) {
        return;
    }
    if (strip->current) {
        strip->gave_up = strip->spoiled;
        strip->frames += strip->unlatched && !strip->spoiled;
        strip->ring.refresh++;
    }
    // A frame that was given up gets no more refreshes, unless there is a pause before each.
    if ((strip->spoiled && strip->ring.dithered) || !(strip->flags & WS_FRAME_REPEAT)) {
        strip->current = NULL;
    }
    strip->resend_due = false;
    strip->attempts = 0;
    strip->unlatched = false;
}

// DMA has sent stale data. Stopping it here could cut a pulse, so let the half that is playing
// finish and follow it with a reset.
static void spoil(struct ws_strip *strip) {
    struct ws_ring *ring = &strip->ring;
    strip->late_refills++;
    strip->spoiled = true;
    strip->halves_left = (uint16_t)(1 + ws_divide_up(ring->tail_slots, ring->half_slots));
    ws_ring_silence(ring, ws_port_idle_half(strip) * ring->half_slots, ring->half_slots);
}

static bool sends_framed_data(const struct ws_ring *ring) {
    return ws_ring_is_framed(ring) && ring->frame;
}

static bool end_with_the_frame(struct ws_strip *strip) {
    const struct ws_ring *ring = &strip->ring;
    strip->halves_left = 0;
    return ws_port_end_after(strip, (ring->lane_bytes - 1u) % (2u * ring->half_slots) + 1);
}

WS_INLINE void refill(struct ws_strip *strip, unsigned half) {
    struct ws_ring *ring = &strip->ring;
    ws_ring_fill(ring, half);
    bool last = ring->cursor == ring->lane_bytes && sends_framed_data(ring);
    if (last ? !end_with_the_frame(strip) : ws_port_take_events(strip) != 0) {
        spoil(strip); // the other half has run out, so DMA got here first
    }
}

// Returns true when the transmission is over.
WS_INLINE bool continue_sending(struct ws_strip *strip, unsigned events) {
    if (!strip->halves_left) {
        return events & WS_SECOND_HALF_DONE;
    }
    if (events == (WS_FIRST_HALF_DONE | WS_SECOND_HALF_DONE) && !strip->spoiled) {
        spoil(strip);
    } else if (--strip->halves_left == 0) {
        return true;
    } else if (strip->spoiled) {
        ws_ring_silence(&strip->ring, 0, 2u * strip->ring.half_slots);
    } else {
        refill(strip, events == WS_SECOND_HALF_DONE);
    }
    return false;
}

// A frame starts with two fills, and a neighbour's ring may not last through both.
static void refill_others(const struct ws_strip *starting) {
    FOR_EACH_STRIP(strip) {
        if (strip != starting && strip->state == WS_SENDING && strip->halves_left > 1) {
            unsigned events = ws_port_take_events(strip);
            if (events) {
                continue_sending(strip, events);
            }
        }
    }
}

static void begin_frame(struct ws_strip *strip) {
    strip->spoiled = false;
    prepare(strip, strip->current);
    if (strip->flags & WS_FRAME_HOLD) {
        ws_ring_fill(&strip->ring, 1);
        strip->state = WS_HELD;
    } else if (!strip->halves_left) { // in one piece, it can never be late
        ws_ring_fill(&strip->ring, 1);
        start(strip);
    } else { // the sooner it starts, the higher the frame rate
        start(strip);
        refill_others(strip);
        refill(strip, 1);
    }
}

static bool waits_for_sync(const struct ws_strip *strip) {
    return strip->queued && (strip->queued_flags & WS_FRAME_HOLD);
}

// Frames for the sync wire may be held together all the same: the host has asked for that.
static bool has_turn(struct ws_strip *strip) {
    FOR_EACH_STRIP(other) {
        if (!ws_strips_take_turns(strip, other)) {
            continue;
        }
        bool goes_first = other->state == WS_HELD || (other == next_up && has_work(other));
        if (other->state == WS_SENDING || (goes_first && !waits_for_sync(strip))) {
            next_up = next_up ? next_up : strip;
            return false;
        }
    }
    if (next_up == strip) {
        next_up = NULL;
    }
    return true;
}

// True if a frame has begun or ended.
static bool service(struct ws_strip *strip) {
    bool was_sending = strip->state == WS_SENDING;
    if (was_sending) {
        unsigned events = ws_port_take_events(strip);
        if (!events || !continue_sending(strip, events)) {
            return false;
        }
        ws_port_stop(strip);
        if (sends_framed_data(&strip->ring)) { // its reset is still to come
            prepare(strip, NULL);
            start(strip);
            return false;
        }
        finish(strip);
        if (next_up) { // its place in the list may have been passed
            ws_port_request_service(next_up);
        }
    }
    if (strip->state == WS_IDLE && !paused && has_work(strip) && has_turn(strip)) {
        choose_frame(strip);
        begin_frame(strip);
        return true;
    }
    return was_sending;
}

bool ws_strips_service(void) {
    bool news = false;
    FOR_EACH_STRIP(strip) {
        if (strip->ring.slots && service(strip)) {
            news = true;
        }
    }
    return news;
}

static void wake_all(void) {
    FOR_EACH_STRIP(strip) {
        if (strip->ring.slots) {
            ws_port_request_service(strip);
        }
    }
}

bool ws_strips_any(enum ws_strip_state state) {
    FOR_EACH_STRIP(strip) {
        if (strip->state == state) {
            return true;
        }
    }
    return false;
}

bool ws_strips_need_dma_alone(void) {
    FOR_EACH_STRIP(strip) {
        // In this order, as an interrupt may move a frame from the first to the second.
        if (strip->solitary && (strip->queued || strip->current)) {
            return true;
        }
    }
    return false;
}

// Bit-banging masks interrupts for a whole frame, which would starve every ring. So the two kinds
// take turns.
bool ws_strips_poll(void) {
    bool sent = false;
    FOR_EACH_STRIP(strip) {
        if (strip->ring.slots || !has_work(strip) || ws_strips_any(WS_HELD)) {
            continue;
        }
        paused = true;
        if (ws_strips_any(WS_SENDING)) {
            return false;
        }
        choose_frame(strip);
        ws_ring_rewind(&strip->ring, strip->current);
        ws_port_send_by_cpu(strip, ws_ring_take(&strip->ring, strip->ring.lane_bytes));
        finish(strip);
        // The caller's clock stood still while interrupts were masked.
        ws_strips_pass_time(strip->ring.lane_bytes / BITBANG_BYTES_PER_MS);
        strip->quiet_ms = 0;
        sent = true;
    }
    if (paused) {
        paused = false;
        wake_all();
    }
    return sent;
}

void ws_strips_pass_time(unsigned milliseconds) {
    FOR_EACH_STRIP(strip) {
        if (!strip->resend_ms || strip->state != WS_IDLE) {
            continue;
        }
        strip->quiet_ms = (uint16_t)ws_min(strip->quiet_ms + milliseconds, strip->resend_ms);
        if (strip->quiet_ms == strip->resend_ms) {
            strip->quiet_ms = 0;
            strip->resend_due = true;
            if (strip->ring.slots) {
                ws_port_request_service(strip);
            }
        }
    }
}

bool ws_strips_need_time(void) {
    FOR_EACH_STRIP(strip) {
        if (strip->resend_ms) {
            return true;
        }
    }
    return false;
}

uint32_t ws_strips_progress(void) {
    return progress;
}

bool ws_strips_ready(void) {
    FOR_EACH_STRIP(strip) {
        if (waits_for_sync(strip)) {
            return false;
        }
    }
    return true;
}

void ws_strips_release(void) {
    FOR_EACH_STRIP(strip) {
        if (strip->state == WS_HELD) {
            start(strip);
        }
    }
}

bool ws_strips_drop_held(void) {
    bool dropped = false;
    FOR_EACH_STRIP(strip) {
        if (strip->state == WS_HELD) {
            ws_port_stop(strip);
            strip->current = NULL;
            strip->unlatched = false;
            strip->state = WS_IDLE;
            dropped = true;
        }
    }
    if (dropped) {
        wake_all(); // some may have been waiting for their turn
    }
    return dropped;
}
