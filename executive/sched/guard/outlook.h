/* What the coming jobs may ask of the budget timer. Jobs that yield ask nothing of it. */
#pragma once

#include "executive/sched/sched.h"

void outlook_init(struct sched *sched);

/* The shortest budget or lock budget, or NEVER. */
int64_t sched_shortest_limit_ns(const struct sched *sched);

/*
 * The budgets of the jobs outside partitions that can run without a break from that time on: those
 * that wait, those that are released meanwhile, and one of each sporadic task. A very long row may
 * come out short.
 */
int64_t sched_work_ahead_ns(const struct sched *sched, int64_t from_ns);
