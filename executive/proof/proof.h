/* The verdict on a task set under its policy, and the guarantee that the guard then keeps. */
#pragma once

#include "executive/proof/judge.h"
#include "executive/sched/guarantee.h"

#define NO_BOUND INT64_C(-1)

extern const char *const verdict_names[];

struct proof {
	enum verdict verdict;
	struct guarantee guarantee;
	/* Per task, rounded up. The first hold in a run without faults. */
	int64_t *response_bounds_ns, *recovery_bounds_ns;
	int64_t reaction_bounds_ns[TASKSET_MAX_CHAINS];
	struct judgement judgement; /* of the whole set, under `guarded` */
	struct event miss;	    /* that a policy without a guard showed */
	int64_t rehearsed_ns;
	bool rejected;	    /* the checker did not accept the plan that was found */
	bool out_of_memory; /* then the verdict is unknown, and there is nothing else */
};

/* Where the whole set is not proven, looks for the lowest level from which it is. */
struct proof proof_find(const struct taskset *set, struct effort *effort);

/* Up to a readable figure, but not past the chain's deadline. NEVER becomes NO_BOUND. */
int64_t proof_round_reaction_ns(const struct chain *chain, int64_t bound_ns);

void proof_free(struct proof *proof);
