/*
 * Finds how far one figure of a set can be turned up while the set is still proven. The work is
 * counted in steps and not in time, so that the same set always gets the same answer.
 */
#pragma once

#include "config/taskset.h"
#include "executive/proof/effort.h"

#define PER_MILLE 1000
/* What is proven within these steps, `check` proves in a small part of its time limit. */
#define PROBE_STEPS 400000

enum knob {
	KNOB_OVERHEAD, /* platform.overhead in nanoseconds */
	KNOB_LATENCY,  /* platform.latency in nanoseconds */
	KNOB_PLATFORM, /* all of the platform, in thousandths */
	KNOB_BUDGETS,  /* all of them, in thousandths */
	KNOB_BUDGET,   /* one task's, in nanoseconds */
	KNOB_LONGEST,  /* the most that any budget may be, in nanoseconds */
	KNOB_STEERING, /* sync.max_ppm */
};

struct dial {
	enum knob knob;
	uint32_t task;
	int64_t least, most;
	int digits;    /* only settings with so many significant digits are tried */
	int64_t steps; /* for each */
};

struct setting {
	int64_t value;
	bool is_limit; /* the next one is unschedulable, or beyond dial.most */
};

void dial_turn(struct taskset *set, struct dial dial, int64_t value);

/* Where memory runs out, the verdict is unknown. */
enum verdict dial_probe(const struct taskset *set, struct dial dial, int64_t value);

/* The largest setting above dial.least that was proven, else dial.least itself. */
struct setting dial_find_most(const struct taskset *set, struct dial dial);

struct platform platform_scaled(struct platform platform, int64_t per_mille);
