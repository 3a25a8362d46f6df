/* Finds changes with which a refused set is proven under the guard. Nothing unproven is offered. */
#pragma once

#include "executive/proof/judge.h"

#define CURE_MOST_PREEMPTIBLE 8

struct cure {
	int64_t *budgets_ns; /* each task's, changed or not; NULL where no cure was found */
	int64_t percent;     /* not 0 where every budget is cut to this share */
	int64_t time_factor; /* for every period, time frame, deadline and offset */
	int max_ppm;	     /* not 0 where that of `sync` must be lowered, too */
	bool changes_tasks;
	int64_t chain_deadlines_ns[TASKSET_MAX_CHAINS]; /* likewise; 0 for none */
	bool *or_preemptible; /* the tasks to make preemptible in place of the changes to tasks, or
				 NULL */
	bool preemption_spares_chains; /* their deadlines can then stay too */
	uint32_t cpu_count; /* not 0 where so many CPUs would do, in place of all the rest */
};

/* `suspects` marks the tasks that are known to be in conflict, or all. It is used up. */
struct cure cure_find(const struct taskset *set, const struct judgement *judgement, bool *suspects);
void cure_free(struct cure *cure);
