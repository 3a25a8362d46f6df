/*
 * How far a set can be pushed and still be proven. Each answer is itself proven. It is within a
 * thousandth of the true limit, or lower where a bounded search gave up or memory ran out.
 */
#pragma once

#include "config/taskset.h"

#define PER_MILLE 1000

enum knob {
	KNOB_OVERHEAD, /* platform.overhead in nanoseconds */
	KNOB_LATENCY,  /* platform.latency in nanoseconds */
	KNOB_PLATFORM, /* both, in thousandths */
	KNOB_BUDGETS,  /* all of them, in thousandths */
	KNOB_BUDGET,   /* one task's, in nanoseconds */
};

struct dial {
	enum knob knob;
	uint32_t task;
	int64_t least, most;
};

/* The largest setting above dial.least that is proven, else dial.least itself. */
int64_t headroom_find(const struct taskset *set, struct dial dial);

struct headroom {
	int64_t overhead_ns, latency_ns, budget_per_mille;
};

/* For a set that is proven. Each figure holds with the other two left as they are. */
struct headroom headroom_measure(const struct taskset *set);

struct platform platform_scaled(struct platform platform, int64_t per_mille);
