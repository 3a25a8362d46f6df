/* Drives the scheduling core through a run in which every job takes exactly its budget. */
#pragma once

#include "executive/proof/plan/order.h"

/*
 * Runs the set's policy without a guard, at full budgets, on the jobs released before end_ns.
 * Returns false at the first miss, which it stores, or where memory runs out.
 * `order` is optional.
 */
bool order_rehearse(const struct taskset *set, int64_t end_ns, struct effort *effort,
		    struct order *order, struct event *miss);
