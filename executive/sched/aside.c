#include "executive/sched/aside.h"

#include "executive/sched/guard/demand_guard.h"
#include "executive/sched/queue.h"
#include "executive/sched/release.h"

/* Most jobs that are set aside end within this, so the task's next job is worth holding back. */
#define BRIEF_NS (2 * NS_PER_MS)

/* Of the highest level. NULL where none of those is stuck. */
static const struct stream *longest_stuck(const struct sched *sched)
{
	const struct stream *longest = NULL;

	for (const struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++)
		if (stream->stuck && stream->task->level == sched->top &&
		    (!longest || stream->stuck_since_ns < longest->stuck_since_ns))
			longest = stream;
	return longest;
}

void sched_note_freed(struct sched *sched, uint32_t id, bool left_held, int64_t now_ns)
{
	struct stream *stream = stream_by_id(sched, id);
	struct event event = event_make(EVENT_FREED, now_ns, stream->index, stream->stuck_job);

	event.freed.aside_ns = max64(now_ns - stream->stuck_since_ns, 0);
	event.freed.left_held = left_held;
	emit(sched, &event);
	stream->stuck = false;
	sched->stuck_count--;
	if (stream->task->level != sched->top || sched->shut_down)
		return;

	const struct stream *longest = longest_stuck(sched);

	sched->give_up_ns = longest ? longest->stuck_since_ns + SCHED_STUCK_LIMIT_NS : NEVER;
}

void sched_note_holder(struct sched *sched, uint32_t id, int64_t job)
{
	sched->running.holder = stream_by_id(sched, id);
	sched->running.holder_job = job;
}

int64_t aside_wait_or_drop(struct sched *sched, struct job *job, int64_t now_ns)
{
	const struct stream *stream = job->stream;
	int64_t until_ns = stream->stuck_since_ns + BRIEF_NS;

	if (until_ns > now_ns)
		until_ns =
			min64(until_ns, min64(job->deadline_ns - stream->cost_ns,
					      sched->rule->latest_start_ns(sched, sched->floor)) -
						sched->setup.set->platform.latency_ns);
	if (until_ns > now_ns) {
		demand_guard_charge(sched, until_ns - now_ns, sched->mode);
		return until_ns;
	}
	job_drop_for(sched, job, stream->stuck_cause, now_ns);
	return 0;
}

static void report_stuck(const struct sched *sched, const struct stream *stream, int64_t now_ns)
{
	struct event event = event_make(EVENT_STUCK, now_ns, stream->index, stream->stuck_job);

	emit(sched, &event);
}

void sched_report_still_stuck(const struct sched *sched, int64_t now_ns)
{
	if (sched->shut_down_by && sched->shut_down_by->stuck)
		report_stuck(sched, sched->shut_down_by, now_ns);
}

void aside_check_limit(struct sched *sched, int64_t now_ns)
{
	if (now_ns < sched->give_up_ns)
		return;
	sched->give_up_ns = NEVER;
	if (sched->shut_down)
		return;
	sched->given_up = longest_stuck(sched);
	report_stuck(sched, sched->given_up, now_ns);
	sched->shut_down = true;
	release_end(sched, (struct cause){ .kind = CAUSE_STOPPED, .resource = RESOURCE_NONE },
		    now_ns);
}

uint32_t sched_given_up_task(const struct sched *sched)
{
	return sched->given_up ? sched->given_up->id : NO_TASK;
}
