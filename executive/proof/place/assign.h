/* Chooses each task's CPU: which ties to make beyond those that must hold, and how to pack. */
#pragma once

#include "config/ties.h"
#include "executive/proof/effort.h"
#include "executive/proof/place/crossing.h"

struct assignment {
	enum verdict verdict;
	uint32_t misfit; /* where it is not schedulable: a task that found no room, or NO_TASK */
};

/*
 * For a set with two CPUs or more. It stores each task's place, also where it finds no proof.
 * Without `for_use` only the verdict counts.
 */
struct assignment assign_cpus(struct taskset *set, struct effort *effort, bool for_use);

/* The ties that must hold, and those of each chain that could not keep its deadline across CPUs. */
struct ties assign_needed_ties(const struct taskset *set, const struct crossing *crossing);
