#include "executive/sched/guard/recovery.h"

#include "executive/sched/queue.h"

void recovery_set_mode(struct sched *sched, enum level mode, int64_t now_ns)
{
	for (enum level level = sched->mode; level < mode; level++)
		sched->behind_since_ns[level] = sched->asleep ? now_ns : sched->running.began_ns;
	sched->mode = mode;
}

bool recovery_is_overdue(struct sched *sched, int64_t now_ns)
{
	if (sched->mode == sched->floor)
		return false;

	enum level level = sched->mode - 1;
	int64_t due_ns = sched->behind_since_ns[level] + sched->setup.guarantee.grace_ns[level];

	if (now_ns < due_ns)
		sched->recheck_ns = min64(sched->recheck_ns, due_ns);
	return now_ns >= due_ns;
}

void recovery_shed(struct sched *sched, struct job *job)
{
	/* The delays are forgotten once the level holds, which is before this job would miss. */
	job_shed(sched, job, job_find_cause(sched, job, job->deadline_ns + 1));
}

static void pass_over(struct sched *sched, struct stream *stream, bool idles, int64_t now_ns)
{
	for (struct job *job = stream->queue; job < stream->queue + stream->open;) {
		if (!job->late) {
			job++;
			continue;
		}
		if (!job->vacated) {
			job->vacated = true;
			stream->give_up_ns = now_ns + stream->task->time_frame_ns;
			gate_close_one(stream->gate);
		}
		if (idles && now_ns >= stream->give_up_ns) {
			job_drop(sched, job, now_ns);
			continue;
		}
		if (idles)
			sched->recheck_ns = min64(sched->recheck_ns, stream->give_up_ns);
		job++;
	}
}

void recovery_pass_over(struct sched *sched, const struct job *chosen, int64_t now_ns)
{
	if (!sched->late_count || !sched->rule->guarded)
		return;
	for_each_ready(stream, sched)
		if (stream->gate && !(chosen && chosen->stream == stream))
			pass_over(sched, stream, !chosen, now_ns);
}
