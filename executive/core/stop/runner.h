/*
 * Calls the user's code on one real-time thread, under its limits, and cleans up after a call that
 * was left. checkpoint.h is where a call is stopped. docs/stopping.md says what that assumes.
 */
#pragma once

#include <fenv.h>
#include <setjmp.h>

#include "executive/core/stop/leaving.h"
#include "executive/core/stop/stack.h"
#include "executive/core/time/budget_timer.h"
#include "executive/core/time/job_clock.h"
#include "executive/task/call.h"

struct call {
	void (*function)(void);
	uintptr_t code; /* an address in the user's library; 0 for code that can stop anywhere */
	int64_t not_before_ns; /* monotonic; at most some microseconds ahead */
	struct watch watch;
	bool watch_calls_user; /* so this thread does not ask it from inside the C library */
	struct endless_place *endless; /* of a job, which can be set aside; else NULL */
};

/* Who may touch the call's state, and through its watch the scheduler's. */
enum runner_state {
	RUNNER_SHIELDED, /* the thread itself, which is in tactus's code */
	RUNNER_IN_CALL,	 /* nobody: the user's code runs */
	RUNNER_INSPECTED /* another thread */
};

/* What the runner needs of its core. */
struct runner_owner {
	/* The call keeps a stop waiting. */
	void (*on_overdue)(void *context);
	/*
	 * An alarm has found the running call at this address, and the watch is about to be asked.
	 */
	void (*on_alarm)(void *context, uintptr_t address);
	/* At each look at a call that is aside. It returns once the call may go on. */
	void (*on_look_aside)(void *context, bool in_own_code);
	void *context;
};

/* Members are volatile for the thread's own signal handlers. */
struct runner {
	struct runner_owner owner;
	struct job_clock *clock;
	struct budget_timer *timer; /* NULL unless this thread runs the loop */
	struct stack *stack;
	/* Another thread watches the calls' limits, and sets `stopping` and `aside` to end one. */
	bool supervised;
	timer_t look_timer; /* sends the alarm while the call is aside */
	/* What a stopped call leaves changed is put back to these. */
	sigset_t mask;
	fenv_t float_modes;

	_Atomic uint32_t state; /* its acquire and release order all that follows; a futex */
	const struct call *volatile call;
	volatile sig_atomic_t alarm_waits, interruptible, stopping, overdue;
	volatile bool aside;
	volatile uint32_t answers; /* counts the alarms that it has taken, and the calls */
	struct instant start;
	int64_t cpu_limit_ns;
	int64_t wall_limit_ns; /* when the monotonic clock next matters to the call */
	int64_t seek_start_ns; /* since when a safe point is wanted, or 0 */
	int64_t grace_end_ns;
	struct leaving leaving;
	struct call_result result;
	struct stop_site site;
	bool is_located; /* the site has its backtrace */
	sigjmp_buf exit, try_exit;
	volatile int64_t try_limit_ns; /* 0 outside runner_try() */
	atomic_bool hurried, abandoned;
};

/* With `set_aside` in the result, the thread no longer runs the loop. */
struct call_result runner_call(struct runner *runner, const struct call *call);

/* For a hook, within a watch or outside a call. Returns false if it crashed or ran out of time. */
bool runner_try(struct runner *runner, void (*function)(void *), void *argument, int64_t limit_ns);

/* Any thread: the real-time thread is given up, and goes no further than its next signal. */
void runner_abandon(struct runner *runner);
void runner_halt_if_abandoned(const struct runner *runner);

/*
 * For another thread on the same CPU, where the call does not answer or keeps a stop waiting. If
 * the first succeeds, the call's thread stays out of tactus's code until the last.
 */
bool runner_inspect(struct runner *runner);
/* Asks the watch, and returns whether the call must stop. It is then aside, with this result. */
bool runner_set_aside(struct runner *runner, struct progress progress, struct call_result *result);
/* Where it need not stop, and the timer points at it again. */
void runner_resume(struct runner *runner, struct progress progress);
void runner_end_inspection(struct runner *runner);

/* Whether the thread is in the code under runner_call(). Only that may use what follows. */
static inline bool runner_is_in_call(const struct runner *runner)
{
	return atomic_load_explicit(&runner->state, memory_order_relaxed) != RUNNER_SHIELDED;
}

/*
 * From the first on, the call is neither stopped nor set aside. checkpoint_unshield() usually ends
 * that. The second is for a call that has done something which it must not be left with.
 */
void runner_shield(struct runner *runner);
void runner_drop_shield(struct runner *runner);

/* Shielded: sets `stopping`, or else arms the timer for the call's next limits. */
void runner_ask_watch(struct runner *runner);

/* When a wait that no signal ends should be broken off, to look at the call. */
int64_t runner_wait_limit_ns(const struct runner *runner);

/* While set, the call is in a system call that it is safe to jump out of. */
void runner_set_interruptible(struct runner *runner, bool interruptible);
