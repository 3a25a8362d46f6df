/*
 * Runs the scheduling core on a virtual clock. Its memory does not grow with the length of a run.
 */
#pragma once

#include "config/script.h"
#include "executive/sched/sched.h"

struct sim_setup {
	struct sched_setup sched;
	struct script script;
	bool random_times;    /* each job takes from 1 ns to its budget */
	bool random_arrivals; /* sporadic tasks now and then wait longer than their time frame */
	uint64_t seed;
	int64_t restart_ns; /* that a partition is down after a kill or crash */
	/*
	 * Optional: told of each stretch in which a task has the CPU. It gets the sink's context.
	 */
	void (*slice)(void *context, uint32_t task, int64_t from_ns, int64_t to_ns, bool blocked);
};

/* Returns the time at which the run ended, or -ENOMEM. */
int64_t sim_run(const struct sim_setup *setup);
