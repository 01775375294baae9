// SPDX-License-Identifier: MIT
// Resets the chip, and afterwards tells why it was reset.
#pragma once

#include "../core/commands.h"

// The answer to anything that goes wrong: the host notices a reset, and restores the strips.
__attribute__((noreturn)) void resets_restart(enum ws_reset_cause cause, uintptr_t address);

// The handler of every fault. It works even when the stack has overflowed.
void resets_handle_fault(void);

// Answers once.
void resets_take_last(struct ws_reset *last);
