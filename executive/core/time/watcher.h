/*
 * A thread that sends ALARM_SIGNAL when a job reaches a limit, and repeats it until the limits
 * change. It looks at the job's CPU clock first, so a job that sleeps within its limits is not
 * woken.
 *
 * With a CPU and a real-time priority of its own, it patrols: while jobs run, it wakes before the
 * shortest limit that a new one could have, so no job has to wake it. It also wakes ahead of each
 * limit, and spins for the rest. A patrol that finds no job soon ends, since on a slow host it can
 * take all of its CPU.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "config/base/arith.h"
#include "config/base/latch.h"
#include "config/base/messages.h"
#include "executive/core/time/alarm.h"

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
	atomic_bool patrols;
	struct latch first_job_ns, patrol_ns; /* when the patrol begins, and its interval */

	/*
	 * Limits that are read halfway through a change cost one needless signal.
	 */
	_Atomic uint32_t setting; /* counts the changes of the limits; the watcher's futex */
	struct latch wall_ns, cpu_clock_ns, look_ns;
	_Atomic uint32_t naps; /* odd while it sleeps */
	struct latch nap_until_ns;
	uint32_t woken_nap; /* the watched thread's own */
	atomic_bool rung, stopping;
	atomic_bool alarm_under_way;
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
 * Both are told when a limit could first be reached. The first sees to it that the watcher wakes in
 * time, and returns whether that took a system call. The second is told the thread's CPU clock.
 */
bool watcher_prime(struct watcher *watcher, int64_t now_ns, int64_t due_ns);
void watcher_arm(struct watcher *watcher, struct alarm alarm, int64_t cpu_clock_ns, int64_t due_ns);

/* An alarm that is on its way gets a moment to arrive, so that it cannot hit the next job. */
void watcher_disarm(struct watcher *watcher);

/* While disarmed: jobs are expected from then on, with no shorter limit. Either may be NEVER. */
void watcher_expect(struct watcher *watcher, int64_t start_ns, int64_t shortest_ns);

/* From the alarm's handler. */
void watcher_note_alarm(struct watcher *watcher);

/* Any thread: until they are set again, the limits count as reached. */
void watcher_ring(struct watcher *watcher);

/*
 * Whether a sleep of the job was a pause of all threads, as by a debugger. That sends no signal,
 * but it holds the watcher up too.
 */
bool watcher_saw_pause(const struct watcher *watcher);

/* Without a patrol, it still wakes once for the first job that is expected. */
int64_t watcher_next_patrol_ns(const struct watcher *watcher, int64_t now_ns);

/* When to look again at a job that has CPU time left. */
int64_t watcher_next_look_ns(int64_t now_ns, int64_t wall_ns, int64_t cpu_left_ns, bool shares_cpu);

/*
 * How much longer than that it sleeps. On a shared CPU its own work delays the job, so a look
 * without slack would always be too early, and could keep the job from running at all.
 */
int64_t watcher_slack_ns(int early_looks, bool shares_cpu);
