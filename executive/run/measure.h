/* Chooses the timers, and measures the allowance that the first set needs with them on this host.
 */
#pragma once

#include "executive/run/state.h"

/* On the real-time thread, before any `init`. A `thorough` one takes seconds. */
enum status measure_host(struct executive *executive, bool thorough,
			 struct measurement *measurement);
