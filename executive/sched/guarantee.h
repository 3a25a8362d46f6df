/* What a proof hands to the guard. */
#pragma once

#include "config/taskset.h"

/*
 * One job of a plan. For a task that has slots, it stands for the job that the task may have
 * released since its slot before, up to one platform latency before release_ns.
 */
struct slot {
	int64_t release_ns;
	int64_t latest_start_ns;
	uint32_t task;
};

/* The plan's jobs of one level and above, in their order. */
struct timetable {
	struct slot *slots;
	uint32_t count;
};

/* It repeats every span_ns, in both directions. A level without tasks has no timetable. */
struct plan {
	int64_t span_ns;
	struct timetable levels[LEVELS];
};

struct guarantee {
	enum level floor;  /* the lowest level that is proven; LEVELS for none */
	struct plan *plan; /* NULL where the demand test is the proof */
	int64_t slack_ns;  /* under the demand test, the delay that any busy period can absorb */
	/* The set's tasks with the stricter times and order that its chains and `sync` need, or
	 * NULL. */
	struct task *tasks;
	int64_t grace_ns[LEVELS]; /* how long a level may stay behind before its jobs are shed */
};

/* Whether a plan of this span serves the task in slots, as it cannot list the task's own jobs. */
static inline bool task_has_slots(const struct task *task, int64_t span_ns)
{
	return !task->period_ns || span_ns % task->period_ns;
}

#define NO_GUARANTEE ((struct guarantee){ .floor = LEVELS })
