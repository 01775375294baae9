// SPDX-License-Identifier: MIT
// The life of a frame, alike for every engine: queued, sent, sent again if spoiled, latched.
//
// No function here masks interrupts. The main program only ever queues a frame; everything else
// happens in ws_strips_service(), so nothing is written from two sides.
#pragma once

#include "ring.h"

// A frame spoiled this many times in a row is given up.
enum { WS_MAX_ATTEMPTS = 8 };

enum ws_frame_flags {
    WS_FRAME_HOLD = 1,   // get ready, but wait for ws_strips_release()
    WS_FRAME_REPEAT = 2, // keep refreshing until the next frame; see ws_strip_can_repeat()
};

enum ws_strip_state { WS_IDLE, WS_HELD, WS_SENDING };

// What the failsafe needs to know to turn a strip off.
struct ws_off_state {
    uint8_t header_bytes; // at the start of each lane: they are no colours
    uint8_t supply;       // the pin that switches it
    uint8_t has_supply : 1, supply_mode : 1;
};

struct ws_strip {
    struct ws_strip *volatile next;
    uint8_t *buffers[2]; // the second is optional: it lets a frame load while another goes out
    uint8_t *volatile queued;
    uint8_t *volatile current;
    uint32_t frame_bytes;
    uint32_t arena_bytes; // on a bridge: all of its memory, from this structure on
    volatile uint32_t frames, late_refills;
    uint16_t halves_left; // 0 if the rest of the transmission is in the ring, and ends by itself
    uint16_t resend_ms, quiet_ms;
    volatile uint8_t state;
    volatile uint8_t queued_flags, flags;
    uint8_t attempts;
    volatile bool unlatched; // `current` has not been shown yet
    volatile bool stopping, gave_up;
    volatile bool resend_due;
    bool spoiled;
    bool reset_due; // nothing has been sent yet
    bool solitary;  // set by the port: any other DMA traffic would move its edges too far
    struct ws_off_state off;
    struct ws_ring ring;
};

// Memory for a ring and one frame buffer, or two if the strip can repeat its frames.
size_t ws_strip_memory(const struct ws_format *format);
size_t ws_strip_buffer_memory(size_t frame_bytes);

void ws_strip_init(struct ws_strip *strip, const struct ws_format *format, uint8_t *memory);

// Such a strip owns two frame buffers. With dithering it repeats at once, else after `resend_ms`.
static inline bool ws_strip_can_repeat(const struct ws_strip *strip) {
    return strip->ring.dithered || strip->resend_ms;
}

static inline bool ws_strips_take_turns(const struct ws_strip *a, const struct ws_strip *b) {
    return a != b && (a->solitary || b->solitary) && a->ring.slots && b->ring.slots;
}

// Puts the strip in service, beginning with a reset.
void ws_strip_attach(struct ws_strip *strip);
void ws_strip_detach(struct ws_strip *strip);
struct ws_strip *ws_strips_first(void);
bool ws_strips_any(enum ws_strip_state state);

// A buffer for the next frame, or NULL until there is room. It stays free until it is submitted.
uint8_t *ws_strip_free_buffer(const struct ws_strip *strip);
void ws_strip_submit(struct ws_strip *strip, uint8_t *buffer, unsigned flags);

// True until the last frame submitted has latched, or was given up.
bool ws_strip_busy(const struct ws_strip *strip);

// Ends refreshing for good. True once the wire is quiet and the strip can be closed.
bool ws_strip_wind_down(struct ws_strip *strip);

// True while a solitary strip has a frame to send. The strips take turns by themselves, but
// nothing else should use DMA meanwhile.
bool ws_strips_need_dma_alone(void);

// Call from the DMA interrupt of every strip. Those interrupts share one priority. False if it has
// only refilled rings, which is nothing that the main program waits for.
bool ws_strips_service(void);

// Call from the main program: sends the frames of strips that have no ring. True if there may be
// more to send at once.
bool ws_strips_poll(void);

// Call from the main program as time passes, for as long as ws_strips_need_time().
void ws_strips_pass_time(unsigned milliseconds);
bool ws_strips_need_time(void);

// Counts finished transmissions, so that a watchdog can tell slow from stuck.
uint32_t ws_strips_progress(void);

// True once every frame submitted with WS_FRAME_HOLD is ready to start.
bool ws_strips_ready(void);
// Starts them. May interrupt ws_strips_service().
void ws_strips_release(void);
// Drops them instead, and says if there were any. Nothing may call ws_strips_release() meanwhile.
bool ws_strips_drop_held(void);
