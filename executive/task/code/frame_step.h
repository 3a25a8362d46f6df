/*
 * Steps from a frame to its caller's by the few DWARF rules that compilers use for ordinary code.
 * libgcc's unwinder knows them all, but it cannot start from a signal's context and follows every
 * register, so it would double the time of a stop. This is safe in a signal handler.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct frame {
	uintptr_t pc, sp, fp;
	uintptr_t link; /* only for the innermost frame on a CPU that has that register; else 0 */
	bool is_innermost;
};

/* Returns false where the code has no such rule. A wrecked stack can make it crash. */
bool frame_step(struct frame *frame);
