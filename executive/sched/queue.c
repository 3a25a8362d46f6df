#include "executive/sched/queue.h"

#include <string.h>

struct job *job_release(struct sched *sched, struct stream *stream, int64_t release_ns)
{
	struct job *job = &stream->queue[stream->open++];

	*job = (struct job){
		.stream = stream,
		.number = stream->released++,
		.release_ns = release_ns,
		.deadline_ns = release_ns + stream->task->deadline_ns,
		.frame_ns = release_ns,
		.due_ns = release_ns + stream->due_ns,
		.start_ns = NOT_STARTED,
	};
	stream->last_release_ns = release_ns;
	sched->in_time_until_ns =
		min64(sched->in_time_until_ns, job->deadline_ns - stream->task->budget_ns);

	sched->ready[stream->rank / 64] |= UINT64_C(1) << stream->rank % 64;
	sched->ready_words |= UINT64_C(1) << stream->rank / 64;
	return job;
}

static void dequeue(struct sched *sched, struct job *job)
{
	struct stream *stream = job->stream;
	uint64_t *word = &sched->ready[stream->rank / 64];

	if (stream->gate && !job->vacated)
		gate_close_one(stream->gate);
	sched->late_count -= job->late;
	sched->shed_count -= job->shed;
	if (--stream->open) {
		memmove(job, job + 1, (size_t)(stream->queue + stream->open - job) * sizeof(*job));
		return;
	}
	*word &= ~(UINT64_C(1) << stream->rank % 64);
	if (!*word)
		sched->ready_words &= ~(UINT64_C(1) << stream->rank / 64);
}

void stream_mark_stuck(struct sched *sched, const struct job *job, const struct stream *holder,
		       int64_t now_ns)
{
	struct stream *stream = job->stream;

	stream->stuck_cause =
		(struct cause){ .kind = CAUSE_STUCK,
				.task = holder ? holder->index : stream->index,
				.job = holder ? sched->running.holder_job : job->number,
				.resource = RESOURCE_NONE };
	stream->stuck = true;
	stream->stuck_job = job->number;
	stream->stuck_since_ns = now_ns;
	sched->stuck_count++;
	if (stream->task->level == sched->top)
		sched->give_up_ns = min64(sched->give_up_ns, now_ns + SCHED_STUCK_LIMIT_NS);
}

void job_close(struct sched *sched, struct job *job, enum outcome outcome, int64_t now_ns)
{
	struct event event;

	if (outcome == OUTCOME_LATE || outcome == OUTCOME_DROPPED) {
		event = job_event(EVENT_DEADLINE_MISS, job, job->deadline_ns);
		event.cause = job->cause;
		emit(sched, &event);
	}
	event = job_event(EVENT_JOB, job, now_ns);
	event.run.release_ns = job->release_ns;
	event.run.deadline_ns = job->deadline_ns;
	event.run.start_ns = job->start_ns;
	event.run.end_ns = outcome == OUTCOME_DROPPED ? NOT_STARTED : now_ns;
	event.run.cpu_ns = job->cpu_ns;
	event.run.outcome = (uint8_t)outcome;
	event.run.set_aside = job->set_aside;
	if (job->blocked_ns)
		event.run.blocked_us = (uint32_t)min64(job->blocked_ns / NS_PER_US, UINT32_MAX);
	emit(sched, &event);
	dequeue(sched, job);
}

struct cause job_find_cause(struct sched *sched, const struct job *job, int64_t end_ns)
{
	enum level level = job->stream->task->level;

	return blame_find(&sched->blame, (struct victim){
						 .level = level,
						 .release_ns = job->release_ns,
						 .deadline_ns = job->deadline_ns,
						 .shortfall_ns = end_ns - job->deadline_ns,
						 .proven = sched->rule->guarded &&
							   level >= sched->floor && !job->early,
					 });
}

void job_shed(struct sched *sched, struct job *job, struct cause cause)
{
	if (job->late || job->shed)
		return;
	job->shed = true;
	job->cause = cause;
	sched->shed_count++;
}

void job_mark_late(struct sched *sched, struct job *job, int64_t end_ns)
{
	if (job->late)
		return;
	if (!job->shed)
		job->cause = job_find_cause(sched, job, end_ns);
	sched->shed_count -= job->shed;
	sched->late_count++;
	job->shed = false;
	job->late = true;
}

/* For a job that is preempted. One that has kept its budget was dropped, and not at fault. */
static void abandon(struct sched *sched, struct job *job, int64_t now_ns)
{
	struct stream *stream = job->stream;

	job->set_aside =
		sched->setup.abandon && sched->setup.abandon(sched->setup.owner, stream->index);
	if (job->set_aside)
		stream_mark_stuck(sched, job, NULL, now_ns);
	stream->needs_reset = true;
	stream->failures += job->overran;
	if (!job->overran)
		job->start_ns = NOT_STARTED;
}

void job_drop(struct sched *sched, struct job *job, int64_t now_ns)
{
	job_mark_late(sched, job, job->deadline_ns + job->stream->task->budget_ns);
	blame_repay(&sched->blame, job->stream->task->budget_ns, now_ns);
	if (job->stream->yields && job->start_ns != NOT_STARTED)
		abandon(sched, job, now_ns);
	job_close(sched, job, job->start_ns == NOT_STARTED ? OUTCOME_DROPPED : OUTCOME_KILLED,
		  now_ns);
}

void job_drop_for(struct sched *sched, struct job *job, struct cause cause, int64_t now_ns)
{
	if (now_ns >= job->deadline_ns)
		job_mark_late(sched, job, now_ns + job->stream->task->budget_ns);
	job_shed(sched, job, cause);
	job_drop(sched, job, now_ns);
}

void stream_expire(struct sched *sched, struct stream *stream, int64_t now_ns)
{
	for (struct job *job = stream->queue; job < stream->queue + stream->open;) {
		int64_t end_ns = now_ns + job_left_ns(job);

		if (end_ns > job->deadline_ns)
			job_mark_late(sched, job, end_ns);
		/* A job that has started runs to its end, within its budget. */
		if (job->late &&
		    (job->start_ns == NOT_STARTED ? !stream->task->finish_late : job->borrows))
			job_drop(sched, job, now_ns);
		else
			job++;
	}
}

void expire_all(struct sched *sched, int64_t now_ns)
{
	if (now_ns <= sched->in_time_until_ns)
		return;
	sched->in_time_until_ns = NEVER;
	for_each_ready(stream, sched) {
		stream_expire(sched, stream, now_ns);
		for (struct job *job = stream->queue; job < stream->queue + stream->open; job++)
			sched->in_time_until_ns = min64(sched->in_time_until_ns,
							job->deadline_ns - stream->task->budget_ns);
	}
}

void stream_drop_all(struct sched *sched, struct stream *stream, struct cause cause, int64_t now_ns)
{
	while (stream->open)
		job_drop_for(sched, stream->queue, cause, now_ns);
}
