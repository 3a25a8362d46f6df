/*
 * The processor demand test for non-preemptive EDF (Jeffay, Stanat and Martel, 1991; George,
 * Rivierre and Spuri, 1996). It holds for any offsets and arrivals, and unrolls nothing. Every
 * task's cost must fit its deadline before any of these is called.
 */
#pragma once

#include "config/taskset.h"
#include "executive/proof/effort.h"

/* Whether the utilization is certainly above 1. */
bool demand_exceeds_cpu(const struct taskset *set);

/* Whether EDF keeps every deadline. False proves nothing. */
bool demand_fits(const struct taskset *set, struct effort *effort);

/* Whether sporadic arrivals can defeat every scheduler. False proves nothing. */
bool demand_finds_ambush(const struct taskset *set, struct effort *effort);

/* Whether the tasks that begin at time 0 miss even if every job can be preempted. */
bool demand_overloads_start(const struct taskset *set, struct effort *effort);

/*
 * How long the tasks from a level up can keep the CPU busy, when each begins with every job open
 * that can still be in time. NEVER where they may never let it go.
 */
int64_t demand_backlog_ns(const struct taskset *set, enum level level);

/*
 * For a set that fits: returns the delay that every busy period can absorb, and stores a bound on
 * each task's response time.
 */
int64_t demand_slack_ns(const struct taskset *set, struct effort *effort, int64_t *bounds_ns);
