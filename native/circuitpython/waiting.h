// SPDX-License-Identifier: MIT
// Waiting for strips, asleep. Every wait ends, if only by a timeout far beyond the longest frame.
#pragma once

#include "../core/strip.h"

typedef bool ws_condition(struct ws_strip *strip);

enum ws_waiting {
    WS_INTERRUPTIBLY, // runs USB and the other background tasks; Ctrl-C and a reload raise
    WS_TO_THE_END,    // runs them too, but Ctrl-C takes effect afterwards
    WS_QUIETLY,       // runs nothing else, so it is safe in a finaliser
};

// False after a timeout.
bool ws_wait(ws_condition *met, struct ws_strip *strip, enum ws_waiting how);

// Waits quietly until no strip has a new frame under way.
void ws_wait_for_every_strip(void);
