/*
 * The arithmetic of perf_event's period. Setting it takes a system call, so a setting is kept where
 * it is near enough, and made ahead of a job where the thread is idle. Its times are the thread's
 * CPU clock.
 */
#pragma once

#include <signal.h>

#include "config/base/arith.h"

/* perf_event repeats its signal, and must leave the time to handle it. */
#define PERF_SHORTEST_PERIOD_NS (50 * NS_PER_US)
#define PERF_SILENT_PERIOD_NS (10000000 * NS_PER_S)
#define PERF_KEEP_PERIOD INT64_C(0)

/* It starts as zeros. */
struct perf_aim {
	int64_t due_clock_ns;	     /* perf_event signals no sooner, */
	volatile sig_atomic_t stale; /* unless an alarm has come since it was set */
	int64_t margin_ns;	     /* what setting the period last took, which it counts too */
	int64_t prepared_clock_ns;   /* from which a prepared job is expected, or 0 */
	int64_t lead_ns;	     /* how much later than that a job tends to start */
};

/* The period that signals after so much CPU time, and never sooner; or PERF_KEEP_PERIOD. */
int64_t perf_aim_period_ns(const struct perf_aim *aim, int64_t clock_ns, int64_t left_ns);
void perf_aim_note_cost(struct perf_aim *aim, int64_t cost_ns);

/* Whether the present setting could signal within a job that is shorter than any period. */
bool perf_aim_is_near(const struct perf_aim *aim, int64_t clock_ns);

/* The CPU time that is expected to pass before the next job starts. */
int64_t perf_aim_lead_ns(const struct perf_aim *aim, int64_t spin_ns);

/* The period for a job that is expected after a sleep, or a spin. */
int64_t perf_aim_prepare(struct perf_aim *aim, int64_t clock_ns, int64_t spin_ns,
			 int64_t budget_ns);

/* A job starts. The lead settles where one prepared job in ten is too late for its setting. */
void perf_aim_note_start(struct perf_aim *aim, int64_t clock_ns);
