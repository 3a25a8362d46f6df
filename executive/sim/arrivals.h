/* The simulated activations of sporadic tasks, in the order of time. */
#pragma once

#include "executive/sched/heap.h"
#include "executive/sim/setup.h"

struct arrivals {
	const struct sim_setup *setup;
	struct heap next; /* an id is a task, or the number of tasks plus the index of a cue */
};

/*
 * A task without scripted arrivals arrives at its offset, and then as its time frame allows.
 * These are the tasks of one CPU. Returns false where memory runs out.
 */
bool arrivals_init(struct arrivals *arrivals, const struct sim_setup *setup, uint32_t place);
void arrivals_deliver(struct arrivals *arrivals, struct sched *sched, int64_t until_ns);
void arrivals_free(struct arrivals *arrivals);
