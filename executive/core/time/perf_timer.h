/*
 * Has perf_event's task clock send ALARM_SIGNAL to the thread that opened it. Its times are that
 * thread's CPU clock.
 */
#pragma once

#include <signal.h>

#include "config/base/arith.h"

/* perf_event repeats its signal, and must leave the time to handle it. */
#define PERF_SHORTEST_PERIOD_NS (50 * NS_PER_US)

/* Where it is not open, the calls do nothing. */
struct perf_timer {
	int fd;
	/* All that a user may be allowed. It then drops expiries that fall in the kernel. */
	bool user_only;
	int64_t due_ns;
	volatile sig_atomic_t is_set; /* so it signals at `due_ns` */
	volatile sig_atomic_t has_signalled;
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

/* When it will signal: NEVER while it is silent, and 0 once it has begun to. */
static inline int64_t perf_timer_due_ns(const struct perf_timer *timer)
{
	return timer->has_signalled ? 0 : timer->is_set ? timer->due_ns : NEVER;
}

/* Has it signal after so much CPU time, which may be NEVER. That takes a system call. */
void perf_timer_set(struct perf_timer *timer, int64_t clock_ns, int64_t left_ns);

/* Safe in a signal handler that has interrupted any of these. */
void perf_timer_silence(struct perf_timer *timer);
