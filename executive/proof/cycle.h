/* Finds the stretch of an order that can follow itself. */
#pragma once

#include "executive/proof/order.h"

/* Cuts the order down to a stretch of whole hyperperiods that can repeat for ever, if it has one.
 */
bool order_keep_cycle(const struct taskset *set, struct effort *effort, struct order *order);
