/* Finds the stretch of an order that can follow itself. */
#pragma once

#include "executive/proof/plan/order.h"
#include "executive/proof/plan/series.h"

/*
 * Cuts the order down to a stretch of whole hyperperiods that can repeat for ever. If it has none,
 * it is freed and emptied. `series` is as for series_at().
 */
bool order_keep_cycle(const struct taskset *set, const struct series *series,
		      int64_t hyperperiod_ns, struct effort *effort, struct order *order);
