/*
 * Calls the user's code on the real-time thread, and takes control back from it: at a limit, at the
 * next point where that is safe, or when it crashes. docs/protection.md says what this assumes.
 */
#pragma once

#include "executive/linux/code.h"
#include "executive/sched/sched.h"

struct call {
	void (*function)(void);
	uintptr_t code; /* an address in the user's library; 0 for code that can stop anywhere */
	/* Asked at the start and at each limit, perhaps in a signal handler. */
	struct limits (*watch)(struct progress progress);
	bool watch_calls_user; /* so it is only asked at a safe point */
};

/* All times of this file are monotonic. */
struct result {
	enum outcome outcome;
	int64_t start_ns;
	struct progress progress;
	int64_t deferred_ns;
	int32_t awaited; /* a resource that held it up, where resource.c cannot know */
	int signal, exit_status;
	struct crash_site crash;
};

/* On the real-time thread, and again after code that may have changed handlers, mask or FP modes.
 */
void runner_adopt_thread(void);
void runner_release_thread(void);

struct result runner_call(const struct call *call);

/* For a hook, within `watch` or outside a call. Returns false if it crashed or ran out of time. */
bool runner_try(void (*function)(void), int64_t limit_ns);

/* On any other thread, with no limit. Returns the signal that it crashed with, or 0. */
int runner_call_aside(void (*function)(void));

/* Whether the caller is the code under runner_call(). Only that may use what follows. */
bool runner_is_caller(void);

/* Between these the call is not stopped. Pass `recheck` where its limits may have changed. */
void runner_shield(void);
void runner_unshield(bool recheck);

/* While set, the call is in a system call that it is safe to jump out of. */
void runner_set_interruptible(bool interruptible);

/* When the wall clock next matters. Shielded only: whether the call must stop now. */
int64_t runner_wall_limit_ns(void);
bool runner_must_stop(void);

/* Any thread: the real-time thread is given up, and goes no further than its next signal. */
void runner_abandon(void);
