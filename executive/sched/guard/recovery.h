/*
 * What both guards do after a fault or a stall has put a level behind. The level first gets its
 * grace to catch up. Then its jobs are shed, which makes them guests, until it holds again.
 * docs/proof.md has the argument for the bound.
 */
#pragma once

#include "executive/sched/precedence.h"

/* `mode` is the lowest level that holds now, or the one above the top where none does. */
void recovery_set_mode(struct sched *sched, enum level mode, int64_t now_ns);

/* Whether the level just below the mode has used up its grace. If not, it plans to look again. */
bool recovery_is_overdue(struct sched *sched, int64_t now_ns);

void recovery_shed(struct sched *sched, struct job *job);

/* Jobs that are late, early or over their budget take no time from a job that is behind. */
static inline bool recovery_admits(struct sched *sched, const struct job *job)
{
	bool spent = job->late || job->borrows;

	if (!spent && !job->early)
		return true;

	/* An early job comes on top of the set's load, so all of its time is borrowed. */
	if (job->early && lending_left_ns(&sched->lending, sched->setup.lending,
					  sched->decided_ns) < job_left_ns(job))
		return false;
	return sched->mode == sched->floor && (!spent || !sched->shed_count);
}

/* The stream's oldest job that may have spare time at present, or NULL. */
static inline struct job *recovery_candidate(struct sched *sched, const struct stream *stream)
{
	for (struct job *job = stream->queue; job < stream->queue + stream->open; job++)
		if (recovery_admits(sched, job) &&
		    !(stream->planned->after_count && precedence_waits_for_peer(sched, job)))
			return job;
	return NULL;
}

/*
 * After the guard's choice, which may be NULL. A late sporadic job that was passed over stops
 * keeping new activations out. It is dropped if it has found no room within a time frame.
 */
void recovery_pass_over(struct sched *sched, const struct job *chosen, int64_t now_ns);
