/* What a reload may not change: what the channel, the ports file and the partitions go by. */
#pragma once

#include "executive/run/state.h"

/* Says why, where it refuses. */
bool reload_rules_allow(const struct executive *executive, const struct taskset *set,
			const struct messages *messages);
