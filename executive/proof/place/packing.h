/*
 * Packs groups of tied tasks onto CPUs, by a search in depth that tests each CPU as it fills. Its
 * work is counted in steps and not in time, so the same set always gets the same answer.
 */
#pragma once

#include "config/ties.h"
#include "executive/proof/effort.h"
#include "executive/proof/place/crossing.h"

/* How a CPU is tested, from the cheapest way to the most thorough. */
enum packing_test {
	TEST_DEMAND,
	TEST_PLANS_AT_END, /* until then, only for plain conflicts */
	TEST_PLANS,
	PACKING_TESTS
};

struct packing;

/* It borrows the crossing and the effort. Returns NULL where memory runs out. */
struct packing *packing_create(const struct ties *ties, const struct crossing *crossing,
			       struct effort *effort);
void packing_destroy(struct packing *packing);

/* Unschedulable means that no packing of these groups has a proof. */
enum verdict packing_search(struct packing *packing, enum packing_test test);

/*
 * After a search that succeeded: spreads the groups so that the CPU with the least headroom has as
 * much as it can. Returns the factor, per mille, by which all budgets could then grow at least.
 */
int64_t packing_spread(struct packing *packing, enum packing_test test);

/*
 * Where none succeeds: gives the most critical groups a CPU on which they fit, and the rest the
 * least loaded one. Returns the leader of the first of that rest, or NO_TASK.
 */
uint32_t packing_make_do(struct packing *packing);

/* Stores each task's place, as the last of those three has left it. */
void packing_store(const struct packing *packing, struct taskset *set);
