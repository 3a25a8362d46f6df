/*
 * Unwinds the stack of a task's call: whose code is it in? All of it is safe in a signal handler.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <ucontext.h>

#include "executive/channel/backtrace.h"

/* Where a function will return to. The address is kept in its frame, or in the link register. */
struct return_point {
	uintptr_t address; /* 0 for none */
	uintptr_t frame_start, frame_end;
	bool of_innermost; /* the function is the one that a signal interrupted */
};

struct call_stack {
	/* The caller sets these. */
	uintptr_t code;	    /* an address in the task's own library */
	uintptr_t base;	    /* call_stack_here() of the function that called the task */
	bool skips_runtime; /* it is in a wait of the C library that is safe to jump out of */

	struct backtrace backtrace;
	uintptr_t users_address; /* the innermost in the user's code, or else the innermost */
	bool in_users_code, in_own_code;
	bool is_all_own; /* no library has a call under way */
	bool threaded;	 /* one that has starts threads or takes locks */
	bool reaches_own, is_whole;
	/*
	 * The nearest returns from other code to the task's library, and to any of the user's code.
	 */
	struct return_point to_own, to_users;
	uintptr_t last_call; /* the outermost return to the task's library, or into another */
};

/* The caller's stack pointer. */
uintptr_t call_stack_here(void);

/* Once, outside a handler: the first unwinding sets tables up. */
void call_stack_prepare(void);

/* From where a signal came, or with NULL from the call that has led into tactus. */
void call_stack_read(struct call_stack *stack, ucontext_t *context);

/* First thing in the handler of a crash: a wrecked stack ends the unwinding, and nothing else. */
void call_stack_escape(const ucontext_t *context);
