/* What a reload may not change: what the channel, the ports file and the partitions go by. */
#pragma once

#include "executive/run/state.h"

/* Says why, where it refuses. */
bool reload_rules_allow(const struct executive *executive, const struct taskset *set,
			const struct messages *messages);

/* For a set that they allow: pins each task that the run knows to the CPU that it has. */
enum status reload_rules_keep_places(const struct executive *executive, struct taskset *set,
				     const struct messages *messages);
