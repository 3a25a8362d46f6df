/* The guard's timetables: building them from a cycle, and what they bound. */
#pragma once

#include "executive/proof/plan/order.h"
#include "executive/sched/guarantee.h"

/* Returns NULL where memory runs out. */
struct plan *plan_build(const struct taskset *set, const struct order *cycle);
void plan_free(struct plan *plan);

/* Stores a bound on the response time of each task from `floor` up. False without memory. */
bool plan_bound_responses(const struct taskset *set, const struct plan *plan, enum level floor,
			  struct effort *memory, int64_t *bounds_ns);
