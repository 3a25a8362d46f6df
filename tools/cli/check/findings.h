/* All that `check` finds out about a set. */
#pragma once

#include <jansson.h>

#include "executive/proof/cure.h"
#include "executive/proof/headroom.h"
#include "executive/proof/place/placement.h"

struct findings {
	const struct taskset *set;
	struct placement placement;
	char *reason;
	struct cure cure;
	/* Of each CPU that has tasks and a proof, and the least of those. */
	struct headroom rooms[TASKSET_MAX_CPUS], headroom;
	int64_t recovery_ns; /* the longest of the proven tasks; NO_BOUND where one has none */
	double rate_monotonic_bound;
	json_t *assumptions, *warnings;
};

/* It stores each task's place in the set. */
void findings_gather(struct findings *findings, struct taskset *set, int64_t limit_ns);
void findings_free(struct findings *findings);

static inline bool share_has_headroom(const struct share *share)
{
	return share->set.task_count && share->proof.verdict == VERDICT_SCHEDULABLE;
}
