/* How long a chain can take to react, by the periods, deadlines and order of its tasks alone. */
#pragma once

#include "config/taskset.h"

/* One that may not run: a sporadic one behind the first, or one that skips frames. Else NULL. */
const struct task *chain_find_unsure_task(const struct taskset *set, const struct chain *chain);

/*
 * It holds while each of the chain's jobs meets its deadline, however early they start and end.
 * NEVER where a task is unsure.
 */
int64_t chain_bound_ns(const struct taskset *set, const struct chain *chain);

/* With every job at its budget, no schedule keeps all reactions below this. */
int64_t chain_least_ns(const struct taskset *set, const struct chain *chain);
