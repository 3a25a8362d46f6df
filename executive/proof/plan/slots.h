/*
 * Plans for sets whose jobs do not repeat soon: a sporadic task, or one whose period does not
 * divide the plan's span, gets slots in place of jobs. A slot serves the job that was released
 * since the slot before it, so the time between two slots and a slot's window must together fit
 * the task's deadline. docs/proof.md has the argument.
 *
 * No rule says which slots suit a set. So this tries one layout after another, always in the same
 * order, and hands each to the search.
 */
#pragma once

#include "executive/proof/plan/order.h"

/* Where the sequence of layouts stands. It starts as zeros. */
struct slot_trials {
	int tried;
	uint64_t dice;
};

/* Tries the next `count` layouts, and stores the cycle of the first that has a plan. */
bool slots_find_plan(const struct taskset *set, struct slot_trials *trials, int count,
		     struct effort *effort, struct order *cycle);
