/* What a simulation is to do. */
#pragma once

#include "config/script.h"
#include "executive/proof/place/placement.h"
#include "executive/sched/completion.h"

struct sim;

/* What a job's real code did, in the job's own time. */
struct performance {
	int64_t work_ns; /* the least that it took; NEVER for an endless loop */
	bool blocks;	 /* it went to sleep for ever */
	bool crashes;
	struct ending crash;
	struct cue holds[SCHED_MAX_LOCKS];
	uint32_t hold_count;
};

/* Has real code run for the jobs. Each call gets the sink's context. */
struct sim_code {
	/* Before the first decision. Returns false where there is to be none. */
	bool (*begin)(void *context, struct sim *sim);
	/* As a job starts. The result must last until that job has ended. */
	const struct performance *(*perform)(void *context, struct decision job, int64_t now_ns);
	/* Just before its record. */
	void (*conclude)(void *context, uint32_t task, enum outcome outcome, int64_t now_ns);
	/* Before each decision. Returns when it wants to be called again, at the latest. */
	int64_t (*catch_up)(void *context, int64_t now_ns);
};

struct sim_setup {
	struct sched_setup sched;
	/* Optional: gives each CPU its tasks, and the guarantee in place of the one above. */
	const struct placement *placement;
	struct script script;
	bool random_times;	 /* each job takes from 1 ns to its budget */
	bool random_arrivals;	 /* sporadic tasks now and then wait longer than their time frame */
	bool only_cued_arrivals; /* they do not arrive by themselves */
	const struct sim_code *code; /* optional */
	uint64_t seed;
	int64_t restart_ns; /* that a partition is down after a kill or crash */
	/*
	 * Optional: told of each stretch in which a task has the CPU. It gets the sink's context.
	 */
	void (*slice)(void *context, uint32_t task, int64_t from_ns, int64_t to_ns, bool blocked);
};
