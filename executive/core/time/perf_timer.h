/* Has perf_event's task clock send ALARM_SIGNAL to the thread that opened it. */
#pragma once

#include "executive/core/time/perf_aim.h"

/* Where it is not open, the calls do nothing. */
struct perf_timer {
	int fd;
	bool user_only; /* all that a user may be allowed; it drops expiries that fall in the kernel
			 */
	struct perf_aim aim;
};

#define NO_PERF_TIMER ((struct perf_timer){ .fd = -1 })

/* It stays closed where the host forbids perf_event. */
void perf_timer_open(struct perf_timer *timer);

/* Computes for up to 2 ms, and returns whether the alarm's handler ran meanwhile. */
bool perf_timer_signals_in_time(struct perf_timer *timer);

void perf_timer_close(struct perf_timer *timer);

static inline bool perf_timer_is_open(const struct perf_timer *timer)
{
	return timer->fd >= 0;
}

/* These take the thread's CPU clock. The first two return whether they made a system call. */

/* Signals after so much CPU time, and never sooner. */
bool perf_timer_aim(struct perf_timer *timer, int64_t clock_ns, int64_t left_ns);

/* Keeps it from signalling within a job that starts then, and is shorter than any period. */
bool perf_timer_keep_out(struct perf_timer *timer, int64_t clock_ns);

/* Aims at the budget of a job that is expected after a sleep, or a spin. */
void perf_timer_prepare(struct perf_timer *timer, int64_t clock_ns, int64_t spin_ns,
			int64_t budget_ns);

/* Safe in a signal handler that has interrupted any of these. */
void perf_timer_silence(struct perf_timer *timer);
