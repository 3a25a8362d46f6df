#include "executive/sched/guard/slack.h"

/* They keep one computation within a few microseconds. */
#define MOST_TASKS_WALKED 32
#define MOST_STEPS 256

int64_t slack_next_deadline_ns(const struct sched *sched, const struct stream *stream)
{
	int64_t release_ns = stream->next_release_ns;

	/* A sporadic job may have arrived at any time since the scheduler last looked. */
	if (stream->gate)
		release_ns = max64(release_ns,
				   sched->decided_ns - sched->setup.set->platform.latency_ns);
	return release_ns + stream->due_ns;
}

static bool counts(const struct stream *stream, enum level level)
{
	return stream->task->level >= level && stream->claim_ns;
}

static int64_t first_deadline_ns(const struct sched *sched, const struct stream *stream)
{
	const struct job *job = promised_job(sched, stream);

	return job ? job->due_ns : slack_next_deadline_ns(sched, stream);
}

/* What the job with that deadline can still take. Only one that was preempted has done any. */
static int64_t claim_ns(const struct sched *sched, const struct stream *stream, int64_t deadline_ns)
{
	const struct job *job = stream->yields ? promised_job(sched, stream) : NULL;

	if (!job || job->due_ns != deadline_ns)
		return stream->claim_ns;
	return stream->claim_ns - stream->task->budget_ns + job_left_ns(job);
}

static int64_t bound_by_lines_ns(struct sched *sched, enum level level)
{
	for (struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++) {
		if (!counts(stream, level))
			continue;

		int64_t deadline_ns = first_deadline_ns(sched, stream);

		slack_lines_add(&sched->lines, sched->decided_ns, deadline_ns,
				claim_ns(sched, stream, deadline_ns), stream->share);
	}
	return slack_lines_take(&sched->lines);
}

/*
 * The least, over all deadlines, of the deadline less the work due by it. While the load is at
 * most 1, no later deadline can fall below the present one by more than one job of each task. That
 * ends the walk, and makes it safe to cut it short.
 */
static int64_t walk_deadlines_ns(struct sched *sched, enum level level)
{
	struct heap *deadlines = &sched->scratch;
	int64_t one_each_ns = 0, work_ns = 0, latest_ns = NEVER;

	deadlines->count = 0;
	for (struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++) {
		if (counts(stream, level)) {
			heap_push(deadlines, first_deadline_ns(sched, stream), stream->rank);
			one_each_ns = sat_add(one_each_ns, stream->claim_ns);
		}
	}
	for (uint32_t steps = MOST_STEPS; deadlines->count; steps--) {
		struct stream *stream = &sched->streams[deadlines->entries[0].id];
		int64_t deadline_ns = heap_least(deadlines);
		int64_t bound_ns = deadline_ns - min64(sat_add(work_ns, one_each_ns), NEVER / 2);

		if (bound_ns >= latest_ns)
			break;
		if (!steps)
			return min64(latest_ns, max64(bound_ns, bound_by_lines_ns(sched, level)));
		work_ns = min64(work_ns + claim_ns(sched, stream, deadline_ns), NEVER / 2);
		latest_ns = min64(latest_ns, deadline_ns - work_ns);
		heap_replace_top(deadlines,
				 max64(deadline_ns + task_interval_ns(stream->planned),
				       slack_next_deadline_ns(sched, stream)),
				 stream->rank);
	}
	return latest_ns;
}

int64_t slack_latest_start_ns(struct sched *sched, enum level level)
{
	uint32_t count = 0;

	for (enum level counted = level; counted < LEVELS; counted++)
		count += sched->tasks_at[counted];
	return count <= MOST_TASKS_WALKED ? walk_deadlines_ns(sched, level)
					  : bound_by_lines_ns(sched, level);
}
