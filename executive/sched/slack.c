#include "executive/sched/slack.h"

int64_t slack_next_deadline_ns(const struct sched *sched, const struct stream *stream)
{
	int64_t release_ns = stream->next_release_ns;

	/* A sporadic job may have arrived at any time since the scheduler last looked. */
	if (stream->gate)
		release_ns = max64(release_ns,
				   sched->decided_ns - sched->setup.set->platform.latency_ns);
	return release_ns + stream->task->deadline_ns;
}

/*
 * The least, over all deadlines, of the deadline less the work due by it. While the load is at
 * most 1, no later deadline can fall below the present one by more than one job of each task. That
 * ends the walk, and makes it safe to cut it short.
 */
int64_t slack_latest_start_ns(struct sched *sched, enum level level)
{
	struct heap *deadlines = &sched->scratch;
	int64_t one_each_ns = 0, work_ns = 0, latest_ns = NEVER;

	deadlines->count = 0;
	for (struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++) {
		if (stream->task->level < level || stream->disabled)
			continue;

		const struct job *job = promised_job(sched, stream);

		heap_push(deadlines, job ? job->deadline_ns : slack_next_deadline_ns(sched, stream),
			  stream->rank);
		one_each_ns = sat_add(one_each_ns, stream->cost_ns);
	}
	for (uint32_t steps = 8 * deadlines->count + 256; deadlines->count; steps--) {
		struct stream *stream = &sched->streams[deadlines->entries[0].id];
		int64_t deadline_ns = heap_least(deadlines);
		int64_t bound_ns = deadline_ns - min64(sat_add(work_ns, one_each_ns), NEVER / 2);

		if (bound_ns >= latest_ns || !steps)
			return min64(latest_ns, bound_ns);
		work_ns = min64(work_ns + stream->cost_ns, NEVER / 2);
		latest_ns = min64(latest_ns, deadline_ns - work_ns);
		heap_replace_top(deadlines,
				 max64(deadline_ns + task_interval_ns(stream->task),
				       slack_next_deadline_ns(sched, stream)),
				 stream->rank);
	}
	return latest_ns;
}
