/*
 * Calls the user's code on the main thread, and takes control back where it crashes, exits or never
 * returns. There is no real time at the desk, so "never" means far longer than its budget.
 */
#pragma once

#include <signal.h>

#include "executive/task/call.h"

/* It stops a call. gdb passes it on without a word. */
#define GUARD_SIGNAL SIGVTALRM

struct guarded_call {
	void (*function)(void *argument);
	void *argument;
	uintptr_t code;	  /* an address in the task's own library */
	int64_t limit_ns; /* of CPU time; it may sleep ten times as long */
};

struct guard_result {
	enum outcome outcome;
	bool was_asleep;
	int signal, exit_status;      /* as in the crash event */
	const struct stop_site *site; /* of a call that did not return; good until the next */
};

/* Once, before any library is loaded. */
enum status guard_start(void);

struct guard_result guard_call(const struct guarded_call *call);

bool guard_is_in_call(void);

/* Ends the guarded call as a crash. Returns where the caller is in none. */
void guard_take_exit(int status);

/* From a call of tactus.h on that thread: stops the guarded call as one that never returns. */
_Noreturn void guard_stop(void);
