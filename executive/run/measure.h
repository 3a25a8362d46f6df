/* Chooses the timers, and measures the allowance that the first set needs with them on this host.
 */
#pragma once

#include "executive/run/state.h"

/* On the leader's thread, before any `init`: the worst of all CPUs. A `thorough` one takes seconds.
 */
enum status measure_host(struct executive *executive, bool thorough,
			 struct measurement *measurement);

/* Adds to the overhead what the scheduler itself takes, which grows with the number of tasks. */
enum status measure_add_guard(const struct taskset *set, struct platform *platform,
			      const struct messages *messages);
