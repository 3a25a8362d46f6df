/*
 * Calls the user's code on the real-time thread, and takes control back from it: at a limit, at the
 * next point where that is safe, or when it crashes. docs/protection.md says what this assumes.
 */
#pragma once

#include <fenv.h>
#include <setjmp.h>

#include "executive/core/stack.h"
#include "executive/core/time/budget_timer.h"
#include "executive/core/time/job_clock.h"
#include "executive/task/call.h"

struct call {
	void (*function)(void);
	uintptr_t code; /* an address in the user's library; 0 for code that can stop anywhere */
	struct watch watch;
	bool watch_calls_user; /* so it is only asked at a safe point */
};

/* Shared with the thread's own signal handlers only, hence volatile and not atomic. */
struct runner {
	struct job_clock *clock;
	struct budget_timer *timer;
	struct stack *stack;
	/* What a stopped call leaves changed is put back to these. */
	sigset_t mask;
	fenv_t float_modes;

	const struct call *volatile call;
	volatile sig_atomic_t shields, alarm_waits, interruptible;
	volatile sig_atomic_t stopping, signal, locating;
	volatile int seeks; /* alarms since a safe point was first wanted */
	int64_t start_ns, seek_start_ns, deferred_ns;
	int64_t wall_limit_ns; /* when the monotonic clock next matters to the call */
	volatile uintptr_t crash_address;
	sigjmp_buf exit, try_exit;
	volatile int64_t try_limit_ns; /* 0 outside runner_try() */
	atomic_bool abandoned;
};

struct call_result runner_call(struct runner *runner, const struct call *call);

/* For a hook, within a watch or outside a call. Returns false if it crashed or ran out of time. */
bool runner_try(struct runner *runner, void (*function)(void *), void *argument, int64_t limit_ns);

/* From within a call: ends it as if its function had returned. */
_Noreturn void runner_leave_call(struct runner *runner);

/* Any thread: the real-time thread is given up, and goes no further than its next signal. */
void runner_abandon(struct runner *runner);

/* For the thread's signal handlers. These may not return. `address` is the program counter. */
void runner_on_alarm(struct runner *runner, uintptr_t address);

/* Returns false where the call is not what ran into the fence. */
bool runner_on_fence(struct runner *runner);

/* Returns false where the fault is not a call's, and so ends the process. */
bool runner_on_crash(struct runner *runner, const siginfo_t *info, uintptr_t address,
		     bool from_outside);

/* Whether the thread is in the code under runner_call(). Only that may use what follows. */
static inline bool runner_is_in_call(const struct runner *runner)
{
	return runner->call && !runner->shields;
}

/* Between these the call is not stopped. Pass `recheck` where its limits may have changed. */
void runner_shield(struct runner *runner);
void runner_unshield(struct runner *runner, bool recheck);

/* While set, the call is in a system call that it is safe to jump out of. */
void runner_set_interruptible(struct runner *runner, bool interruptible);

/* Shielded only: whether the call must stop now. */
bool runner_must_stop(struct runner *runner);
