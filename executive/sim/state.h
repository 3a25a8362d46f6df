/* The inside of the simulator, for the files of this folder only. */
#pragma once

#include "executive/sim/arrivals.h"

/* A scripted job sleeps first and computes afterwards. Locks go by the sum of both times. */
struct actor {
	struct decision job; /* with the task's index in the whole set */
	struct progress progress;
	int64_t block_ns, work_ns, give_up_ns;
	bool crashes;
	const struct performance *performance; /* or NULL */
	int64_t cued_ns;		       /* lock cues up to this point are done */
	uint32_t locks;
};

struct sim_cpu {
	struct sim *sim;
	struct sched *sched;
	const uint32_t *origins; /* of its scheduler's tasks; NULL where it has the whole set */
	struct arrivals arrivals;
	struct heap asides; /* when each task's job that was set aside ends */
	int64_t now_ns;
	int64_t next_ns; /* when it has something to do again; NEVER once it has finished */
	bool is_acting;
	struct actor actor;
};

struct sim {
	const struct sim_setup *setup;
	struct sim_cpu *cpus, *current;
	uint32_t cpu_count;
	struct inbox *inbox;
	struct steering_state steering;
	bool is_shut_down; /* by one of several CPUs */
	int64_t ready_ns[TASKSET_MAX_PARTITIONS];
	int64_t *stuck_ns; /* for each task, how long its latest job takes to end after a stop */
	const struct performance **performances; /* of each task's latest job, or NULL */
	int64_t code_due_ns;			 /* when the real code wants to catch up */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `cue` is a name that is declared */
#define for_each_cue(cue, sim)                                                                     \
	for (const struct cue *cue = (sim)->setup->script.cues,                                    \
			      *end = (cue) ? (cue) + (sim)->setup->script.count : NULL;            \
	     (cue) != end; (cue)++)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline uint32_t origin_of(const struct sim_cpu *cpu, uint32_t index)
{
	return cpu->origins ? cpu->origins[index] : index;
}

static inline int64_t next_arrival_ns(const struct sim_cpu *cpu)
{
	return sat_add(heap_least(&cpu->arrivals.next),
		       cpu->sim->setup->sched.set->platform.latency_ns);
}
