/*
 * A thread that sends ALARM_SIGNAL when a job reaches a limit, and repeats it until the limits
 * change. It looks at the job's CPU clock first, so a job that sleeps within its limits is not
 * woken.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "config/base/arith.h"
#include "config/base/latch.h"
#include "config/base/messages.h"

struct watcher_setup {
	int priority;
	bool shares_cpu; /* so each look holds the job up */
	/*
	 * These run on the watcher: when it has to repeat an alarm, and when it has long done so.
	 */
	void (*on_repeat)(void *context);
	bool (*on_stuck)(void *context,
			 int seconds); /* returns whether it has given the thread up */
	void *context;
};

struct watched {
	pid_t tid;
	clockid_t clock;
	int stat_fd;
};

struct watcher {
	struct watcher_setup setup;
	pid_t pid;
	const struct watched *_Atomic watched;
	pthread_t thread;

	/*
	 * Limits that are read halfway through a change cost one needless signal.
	 */
	_Atomic uint32_t setting; /* counts the changes of the limits; the watcher's futex */
	struct latch wall_ns, cpu_clock_ns, look_ns;
	_Atomic uint32_t naps; /* odd while it sleeps */
	struct latch nap_until_ns;
	uint32_t woken_nap; /* the watched thread's own */
	atomic_bool rung, stopping;
	atomic_bool traced; /* by a debugger */
	/*
	 * Since the limits were set: it woke far too late; it saw the job wait in the kernel; and
	 * go on waiting after an alarm.
	 */
	atomic_bool overslept, saw_wait, was_ignored;
};

enum status watcher_start(struct watcher *watcher, struct watcher_setup setup,
			  const struct watched *watched, const struct messages *messages);
void watcher_stop(struct watcher *watcher);

/*
 * Sets the limits by the monotonic clock and the thread's CPU clock, and the time of the first
 * look. Returns whether it had to wake the watcher.
 */
bool watcher_set(struct watcher *watcher, int64_t wall_ns, int64_t cpu_clock_ns, int64_t look_ns);

/* Any thread: until they are set again, the limits count as reached. */
void watcher_ring(struct watcher *watcher);

/*
 * Whether a sleep of the job was a pause of all threads, as by a debugger. That sends no signal,
 * but it holds the watcher up too.
 */
bool watcher_saw_pause(const struct watcher *watcher);

/* When to look again at a job that has CPU time left. */
int64_t watcher_next_look_ns(int64_t now_ns, int64_t wall_ns, int64_t cpu_left_ns, bool shares_cpu);

/*
 * How much longer than that it sleeps. On a shared CPU its own work delays the job, so a look
 * without slack would always be too early, and could keep the job from running at all.
 */
int64_t watcher_slack_ns(int early_looks, bool shares_cpu);
