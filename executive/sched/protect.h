/* Timing protection of the running job: when it is to be looked at again, or stopped. */
#pragma once

#include "executive/sched/sched.h"

/* The job has not ended yet. */
struct limits sched_watch(struct sched *sched, struct progress progress);

/* How long a stop may take before a job would suffer that this one must not harm. */
int64_t sched_spare_ns(struct sched *sched, int64_t now_ns);

/* The job begins with its task's reset. */
void sched_begin_reset(struct sched *sched);

/*
 * The task's reset has ended. The job's budget starts afresh if that harms no other job. Else the
 * job goes on with what is left, if that is likely to do. Returns false where it must not start:
 * the caller then completes it as done, and it waits for another turn.
 */
bool sched_end_reset(struct sched *sched, struct progress progress);
int64_t sched_budget_left_ns(const struct sched *sched, struct progress progress);

/* At most SCHED_MAX_LOCKS at once, in any order. Call sched_watch() afterwards. */
void sched_lock(struct sched *sched, struct progress progress, int32_t resource);
bool sched_unlock(struct sched *sched, struct progress progress, int32_t resource);
