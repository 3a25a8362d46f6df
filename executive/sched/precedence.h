/* Keeps a job back while a task that it is `after` has an open job of the same release. */
#pragma once

#include "executive/sched/state.h"

/* One of the jobs that it waits for, or NULL. */
struct job *precedence_blocker(const struct sched *sched, const struct job *job);

/*
 * The job itself, or else one that it waits for and that waits for none. NULL stays NULL. Without a
 * guard, no task's job passes an older one of its own.
 */
static inline struct job *precedence_first(const struct sched *sched, struct job *job)
{
	for (struct job *blocker; job && job->stream->planned->after_count &&
				  (blocker = precedence_blocker(sched, job));)
		job = sched->rule->guarded ? blocker : blocker->stream->queue;
	return job;
}

/* Whether it waits for a job that it has no right to drop: one in time, and not less protected. */
bool precedence_waits_for_peer(const struct sched *sched, const struct job *job);

/* Whether a guard lets a job start that it does not guard. */
typedef bool precedence_fits_fn(struct sched *sched, const struct job *job, int64_t now_ns);

/*
 * For a job that a guard has chosen: returns the job to start so that this one can follow. A job in
 * front of it that is not guarded and does not fit is dropped. Without `fits`, none fits.
 */
struct job *precedence_clear_way(struct sched *sched, struct job *job, precedence_fits_fn *fits,
				 int64_t now_ns);
