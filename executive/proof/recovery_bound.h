/* How soon the guard has each proven task in time again, after the last fault or stall. */
#pragma once

#include "executive/sched/guarantee.h"

/*
 * Sets the guarantee's grace, and stores a bound for each task from its floor up: no job whose
 * deadline lies further than that after the fault's end misses. NEVER is too long to state.
 * Returns false where memory runs out.
 */
bool recovery_bound_all(const struct taskset *set, struct guarantee *guarantee, int64_t *bounds_ns);
