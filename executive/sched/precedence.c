#include "executive/sched/precedence.h"

#include "executive/sched/queue.h"

static struct job *twin_of(const struct sched *sched, uint32_t task, const struct job *job)
{
	const struct stream *stream = sched->by_index[task];

	for (uint32_t i = stream->open; i--;)
		if (stream->queue[i].release_ns == job->release_ns)
			return &stream->queue[i];
	return NULL;
}

struct job *precedence_blocker(const struct sched *sched, const struct job *job)
{
	for_each_before(first, job->stream->planned) {
		struct job *twin = twin_of(sched, *first, job);

		if (twin)
			return twin;
	}
	return NULL;
}

bool precedence_waits_for_peer(const struct sched *sched, const struct job *job)
{
	const struct task *task = job->stream->task;

	for_each_before(first, job->stream->planned) {
		const struct job *twin = twin_of(sched, *first, job);
		enum level level = sched->by_index[*first]->task->level;

		if (twin && (!twin->late || job->late) &&
		    (level >= task->level || level >= sched->mode))
			return true;
	}
	return false;
}

static bool is_guarded(const struct sched *sched, const struct job *job)
{
	return job->stream->task->level >= sched->mode && !job_is_guest(job);
}

struct job *precedence_clear_way(struct sched *sched, struct job *job, precedence_fits_fn *fits,
				 int64_t now_ns)
{
	for (struct job *blocker; (blocker = precedence_blocker(sched, job));) {
		if (is_guarded(sched, blocker)) {
			job = blocker;
			continue;
		}

		struct job *first = precedence_first(sched, blocker);

		if (fits && fits(sched, first, now_ns))
			return first;
		job_drop(sched, is_guarded(sched, first) ? blocker : first, now_ns);
	}
	return job;
}
