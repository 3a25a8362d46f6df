#include "executive/sched/takeover.h"

#include "executive/sched/guard/plan_guard.h"
#include "executive/sched/release.h"

static void retire(struct sched *old, struct stream *stream)
{
	struct inbox_entry *entry = &old->inbox->entries[stream->id];

	entry->released = stream->released;
	entry->periodic = false;
}

static void inherit(struct stream *stream, const struct stream *old)
{
	stream->last_end_ns = old->last_end_ns;
	stream->quiet_until_ns = old->quiet_until_ns;
	stream->needs_reset = old->needs_reset;
	stream->failures = old->disabled ? 0 : old->failures;
	stream->last_release_ns = old->last_release_ns;
	/* The time frame that its last activation began goes on. */
	if (stream->gate && old->gate && old->last_release_ns != NOT_RELEASED)
		stream->next_release_ns = old->last_release_ns + stream->planned->time_frame_ns;
	else if (stream->gate)
		stream->last_release_ns = NOT_RELEASED;
}

int64_t sched_idle_until_ns(const struct sched *sched)
{
	bool idle = sched->asleep && !sched->ready_words && !sched->shut_down &&
		    !sched->stuck_count && sched->decided_ns < sched->setup.horizon_ns;

	return idle ? heap_least(&sched->releases) : 0;
}

bool sched_take_over(struct sched *sched, struct sched *old, int64_t from_ns)
{
	release_report_refusals(old, old->decided_ns, true);
	if (old->shut_down)
		return false;
	for (struct stream *stream = old->streams; stream < old->streams + old->count; stream++) {
		struct stream *heir = stream_by_id(sched, stream->id);

		retire(old, stream);
		if (heir)
			inherit(heir, stream);
		if (stream->gate && !(heir && heir->gate))
			stream->gate->open = false;
	}
	sched->setup.horizon_ns = old->setup.horizon_ns;
	sched->lending = old->lending;
	/* A CPU that had no release to move joins the others where they are. */
	sched->steering.total_ns = old->set.followed_ppm && !old->steering.following.step_ns
					   ? latch_load(&sched->setup.steering->total_ns)
					   : old->steering.total_ns;
	if (sched->setup.steering && !taskset_sync_task(sched->setup.set) &&
	    !sched->set.followed_ppm)
		sched->setup.steering->rate_ppb = 0;
	sched->decided_ns = old->decided_ns;
	release_align(sched, from_ns);
	release_open_inbox(sched);
	/* A plan's cursors catch up now, while there is time. */
	for (enum level level = sched->floor; sched->rule == &plan_guard && level <= sched->top;
	     level++)
		sched->rule->latest_start_ns(sched, level);
	return true;
}

void sched_expect_successor(struct sched *sched, bool expected)
{
	sched->has_successor = expected;
}
