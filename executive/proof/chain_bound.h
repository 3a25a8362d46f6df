/* How long a chain can take to react, by the periods, deadlines and order of its tasks alone. */
#pragma once

#include "config/taskset.h"

/*
 * It holds while each of the chain's jobs meets its deadline, however early they start and end.
 * NEVER where a task may not run at all: a sporadic one behind the first, or one that skips frames.
 */
int64_t chain_bound_ns(const struct taskset *set, const struct chain *chain);

/* With every job at its budget, no schedule keeps all reactions below this. */
int64_t chain_least_ns(const struct taskset *set, const struct chain *chain);
