/* How far a proven set can be pushed. Each answer is itself proven, and has four digits. */
#pragma once

#include "executive/proof/dial.h"

struct headroom {
	struct setting overhead_ns, latency_ns, budget_per_mille;
};

/* Each figure holds with the other two left as they are. */
struct headroom headroom_measure(const struct taskset *set);

/* How many thousandths of its platform a set can afford that is proven without any. */
int64_t headroom_for_platform(const struct taskset *set);
