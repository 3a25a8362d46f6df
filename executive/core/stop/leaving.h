/*
 * Brings a call that must stop to a point where it can be left. It belongs to the call's thread,
 * and is safe in that thread's signal handlers.
 */
#pragma once

#include "executive/core/stop/exceptions.h"
#include "executive/core/stop/held_locks.h"
#include "executive/core/stop/return_trap.h"
#include "executive/core/stop/safe_point.h"

/* It starts as zeros. */
struct leaving {
	struct held_locks locks;
	struct exceptions exceptions;
	struct return_trap trap;
	struct call_stack stack; /* as of the last look */
	struct safe_point_search search;
	int blind_looks; /* that found no return to catch */
};

/* Before each call. `code` and `base` are as in struct call_stack. */
void leaving_reset(struct leaving *leaving, uintptr_t code, uintptr_t base,
		   struct endless_place *endless);

/* Unwinds the stack. `context` is the signal's, or NULL in a call of tactus. */
void leaving_look(struct leaving *leaving, ucontext_t *context, bool in_wait);

/* After a look. Where it returns false, the call is caught again further on. */
bool leaving_is_safe(struct leaving *leaving, ucontext_t *context, int64_t now_ns);

/* After a look: catches the call as soon as it is back in any of the user's code. */
void leaving_await_users_code(struct leaving *leaving, ucontext_t *context);

/* The call goes on after all. */
void leaving_cancel(struct leaving *leaving, ucontext_t *context);

/* The call has been left: puts right what can be. The locks that it leaves held stay listed. */
void leaving_finish(struct leaving *leaving);
