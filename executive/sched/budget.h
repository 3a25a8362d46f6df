/* Holds the running job to its budgets, and reports each overrun once. */
#pragma once

#include "executive/sched/state.h"

/* The job's own time: what it computed and what it waited, but not what the host took. */
static inline int64_t progress_own_ns(struct progress progress)
{
	return progress.cpu_ns + progress.blocked_ns;
}

static inline bool action_lets_it_run(enum action action)
{
	return action == ACTION_CONTINUE || action == ACTION_REPORT;
}

/* The lowest level that a job's excess must not harm. Without a guard its own is fair game. */
enum level budget_protected_level(const struct sched *sched, enum action action);

/* The same, by the reaction that the running job has or would get. */
enum level budget_level_to_spare(const struct sched *sched);

/* `excess_ns` is how long ago the budget ran out. */
void budget_overrun(struct sched *sched, struct progress progress, int64_t excess_ns, bool blocked);

struct event budget_lock_event(const struct sched *sched, const struct held_lock *lock,
			       int64_t t_ns);

/* `grace_ns` is 0 for a job that goes on, and 1 where it ends now: it may use all of a budget. */
void budget_check_lock(struct sched *sched, struct held_lock *lock, struct progress progress,
		       int64_t grace_ns);

/* When the next lock budget runs out if the job goes on, or NEVER. */
int64_t budget_next_lock_end_ns(const struct sched *sched, struct progress progress);

void budget_check_all(struct sched *sched, struct progress progress, int64_t grace_ns);

void budget_update_limit(struct sched *sched);

/* The CPU time that the job has used beyond its budget, or less than 0. */
int64_t budget_borrowed_ns(const struct sched *sched, struct progress progress);

int64_t budget_excess_ns(const struct sched *sched, struct progress progress);
