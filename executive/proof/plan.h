/* The guard's timetables: building them from a cycle, checking them, and what they bound. */
#pragma once

#include "executive/proof/order.h"
#include "executive/sched/guarantee.h"

/* Returns NULL where memory runs out. */
struct plan *plan_build(const struct taskset *set, const struct order *cycle);
void plan_free(struct plan *plan);

/* Whether the plan keeps every deadline from `floor` up. It shares no code with the search. */
bool plan_check(const struct taskset *set, const struct plan *plan, enum level floor,
		struct effort *effort);

/* Stores a bound on the response time of each task from `floor` up. */
void plan_bound_responses(const struct taskset *set, const struct plan *plan, enum level floor,
			  int64_t *bounds_ns);
