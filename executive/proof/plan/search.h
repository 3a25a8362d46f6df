/*
 * A complete search for 1|r_j|L_max <= 0: Carlier's branch and bound (1982), with backjumping.
 *
 * Run EDF up to its first miss. Either the jobs before the miss cannot fit in any order, or a job
 * with a later deadline has blocked them. That job must then run after all of them or before all
 * of them, and each branch narrows its window to say so.
 */
#pragma once

#include "executive/proof/plan/order.h"
#include "executive/proof/plan/series.h"

/*
 * Orders the jobs released before end_ns so that each meets its deadline at its full cost, or
 * marks in `jammed` the tasks that are enough to show that no order does. `series` is as for
 * series_at(). `order` and `jammed` are optional.
 */
enum verdict order_search(const struct taskset *set, const struct series *series, int64_t end_ns,
			  struct effort *effort, struct order *order, bool *jammed);
