/*
 * Who pays for preemptions. A release preempts at most one job, and releases at the same instant
 * share that. So a job pays unless one that is at least as urgent and critical always comes with
 * it.
 */
#pragma once

#include "config/taskset.h"

/*
 * Returns what each task's job pays, which is 0 below `floor`. The caller frees the list, which is
 * NULL where memory runs out.
 */
int64_t *preemption_costs_ns(const struct taskset *set, enum level floor);
