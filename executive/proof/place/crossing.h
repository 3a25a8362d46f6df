/*
 * Chains that cross CPUs. No order ties their tasks together there, so only the common time zero
 * and the deadlines bound them. Under `sync` not even the phase between two CPUs is counted on.
 */
#pragma once

#include "config/taskset.h"

/*
 * For each chain: how long beyond its budget each of its tasks may take, for the chain to keep its
 * deadline on any CPUs. That is NEVER where any time will do, and below 0 where none will.
 */
struct crossing {
	int64_t slacks_ns[TASKSET_MAX_CHAINS];
};

struct crossing crossing_find(const struct taskset *set);

/* Whether the slack is at least what the platform takes. */
bool crossing_is_possible(const struct taskset *set, const struct crossing *crossing,
			  const struct chain *chain);

/* Cuts the `crossing_deadline_ns` of one of the chain's tasks, if the chain needs that. */
void crossing_hurry(struct task *task, int64_t slack_ns);

/* It holds while each task keeps its deadline, as hurried by that slack. NEVER for none. */
int64_t crossing_bound_ns(const struct taskset *set, const struct chain *chain, int64_t slack_ns);
