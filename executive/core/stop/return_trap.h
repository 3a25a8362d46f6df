/*
 * Catches one thread as a function returns. It swaps the return address for that of data, so the
 * return faults, and the handler puts things right. That takes no system call, and other threads
 * notice nothing. All of it is for that thread, and safe in its signal handlers.
 */
#pragma once

#include "executive/task/code/call_stack.h"

/* It starts as zeros, and must not lie in executable memory. */
struct return_trap {
	struct return_point point; /* no address while it is not set */
	uintptr_t original;
	uint32_t landing;
};

/*
 * `context` is the signal's, or NULL. It fails where the address is not found, as when it is
 * signed.
 */
bool return_trap_set(struct return_trap *trap, struct return_point point, ucontext_t *context);

/* Whether the signal came from the trap. */
bool return_trap_has_sprung(const struct return_trap *trap, ucontext_t *context);

/* Takes it away. A thread that has run into it goes on where it meant to. */
void return_trap_clear(struct return_trap *trap, ucontext_t *context);

static inline bool return_trap_is_set(const struct return_trap *trap)
{
	return trap->point.address;
}

/* For a trap whose stack has been left. */
static inline void return_trap_forget(struct return_trap *trap)
{
	trap->point.address = 0;
}
