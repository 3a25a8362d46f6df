/*
 * A reloaded set takes over at an instant with no open job. Its releases lie on the same grid as if
 * it had run from time 0, so from there its own proof holds. docs/proof.md has the argument.
 */
#pragma once

#include "executive/sched/sched.h"

/* After a decision that left no job open, the time of the next release; otherwise 0. */
int64_t sched_idle_until_ns(const struct sched *sched);

/* Within that idle time. Periodic tasks go on with their first release at or after `from_ns`. */
bool sched_take_over(struct sched *sched, struct sched *old, int64_t from_ns);

/* While a set waits to take over, a preemptible job gets no time beyond its budget. */
void sched_expect_successor(struct sched *sched, bool expected);
