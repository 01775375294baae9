// SPDX-License-Identifier: MIT
// The ways to drive a pin, and whether their hardware is free.
#pragma once

#include "output.h"

// Sets the engine, peripheral and pin function of route `index`. False if there is none.
bool ws_find_route(ws_pin pin, unsigned index, struct ws_wiring *wiring);

uint32_t ws_route_clock_hz(const struct ws_wiring *wiring);

// Completes the wiring with these pins and with free DMA lines, or says who is in the way.
enum ws_status ws_reserve_route(struct ws_wiring *wiring, const ws_pin *pins, unsigned count,
                                struct ws_text *reason);
