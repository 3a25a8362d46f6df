/* Orders of a stretch of jobs, the two ways to find one, and the cycle within one. */
#pragma once

#include "executive/proof/effort.h"
#include "executive/sched/event.h"

struct step {
	int64_t release_ns, start_ns;
	uint32_t task;
};

struct order {
	struct step *steps; /* the caller frees them */
	uint32_t count;
	int64_t span_ns; /* once it is a cycle */
};

/*
 * Orders the jobs released before end_ns so that each meets its deadline at its full cost, or
 * marks in `jammed` the tasks that are enough to show that no order does. Sporadic tasks arrive as
 * often as they may. `order` is optional.
 */
enum verdict order_search(const struct taskset *set, int64_t end_ns, struct effort *effort,
			  struct order *order, bool *jammed);

/*
 * Runs the set's policy without a guard, at full budgets, on the jobs released before end_ns.
 * Returns false at the first miss, which it stores, or where memory runs out.
 * `order` is optional.
 */
bool order_rehearse(const struct taskset *set, int64_t end_ns, struct effort *effort,
		    struct order *order, struct event *miss);

/* Cuts the order down to a stretch of whole hyperperiods that can repeat for ever, if it has one.
 */
bool order_keep_cycle(const struct taskset *set, struct effort *effort, struct order *order);
