// SPDX-License-Identifier: MIT
// Who has which pin, peripheral and DMA line. Where the answer is no, `reason` names the holder.
#pragma once

#include "output.h"

bool ws_pin_free(ws_pin pin, struct ws_text *reason);
bool ws_peripheral_free(enum ws_peripheral_id peripheral, struct ws_text *reason);
bool ws_dma_line_free(unsigned line, struct ws_text *reason);
bool ws_clear_of_erratum(const struct ws_wiring *wiring, struct ws_text *reason);
