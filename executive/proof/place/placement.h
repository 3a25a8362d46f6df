/*
 * The verdict on a whole set: each task's CPU, a proof for each CPU, and the bounds of the chains
 * between them. A set without `cpus` has one share, with all of its tasks.
 */
#pragma once

#include "executive/proof/place/share.h"

struct placement {
	enum verdict verdict;
	enum level floor;     /* the lowest level that is proven on every CPU; LEVELS for none */
	struct share *shares; /* in the order of `cpus` */
	uint32_t count;
	/* As in a proof, by the indices of the whole set. */
	int64_t *response_bounds_ns, *recovery_bounds_ns;
	int64_t reaction_bounds_ns[TASKSET_MAX_CHAINS];
	const struct chain
		*slow_chain; /* that crosses CPUs, and is not proven to keep its deadline */
	uint32_t misfit;     /* a task that found no room, or NO_TASK */
	bool out_of_memory;  /* then the verdict is unknown, and there is nothing else */
};

/* Stores each task's place in the set. Where there is no proof, the most critical tasks fit first.
 */
struct placement placement_find(struct taskset *set, struct effort *effort);

/* For the places that the tasks have. */
struct placement placement_prove(const struct taskset *set, struct effort *effort);

/* Into the set's chains, for those who report on a run. */
void placement_note_reaction_bounds(const struct placement *placement, struct taskset *set);

void placement_free(struct placement *placement);
