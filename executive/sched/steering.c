#include "executive/sched/steering.h"

#include "executive/sched/state.h"

/* The rate is the mean over at least this long. */
#define RATE_WINDOW_NS (250 * NS_PER_MS)

int64_t sched_shift_releases(struct sched *sched, int64_t shift_ns)
{
	struct steering *steering = &sched->steering;
	int64_t most_ns =
		sched->running.job->has_shifted ? 0 : task_max_shift_ns(running_task(sched));

	/* No release may move to before the start of the run. */
	int64_t least_ns = -min64(most_ns, heap_least(&sched->releases));

	shift_ns = min64(max64(shift_ns, least_ns - steering->pending_ns),
			 most_ns - steering->pending_ns);
	steering->pending_ns += shift_ns;
	return shift_ns;
}

bool steering_plan_to_follow(struct sched *sched, int64_t now_ns)
{
	struct steering *steering = &sched->steering;
	struct following following = steering->following;
	int64_t lag_ns = latch_load(&sched->setup.steering->total_ns) - steering->total_ns;

	if (!lag_ns)
		return false;
	if (now_ns >= steering->refill_ns) {
		steering->credit_ns = 2 * following.step_ns;
		steering->refill_ns = (now_ns / following.period_ns + 1) * following.period_ns;
	}

	int64_t most_ns = min64(following.step_ns, steering->credit_ns);

	steering->pending_ns =
		min64(max64(lag_ns, -min64(most_ns, heap_least(&sched->releases))), most_ns);
	steering->credit_ns -= max64(steering->pending_ns, -steering->pending_ns);
	return steering->pending_ns;
}

static void shift_stream(struct stream *stream, int64_t shift_ns)
{
	stream->next_release_ns += shift_ns;
	/* A periodic task's time frame goes by its periods, and a sporadic one's by the clock. */
	if (!stream->gate && stream->last_release_ns != NOT_RELEASED)
		stream->last_release_ns += shift_ns;
	for (struct job *job = stream->queue; job < stream->queue + stream->open; job++) {
		job->frame_ns += shift_ns;
		job->due_ns += shift_ns;
	}
}

void steering_apply(struct sched *sched)
{
	struct steering *steering = &sched->steering;
	int64_t shift_ns = steering->pending_ns;

	for (uint32_t rank = 0; rank < sched->count; rank++)
		shift_stream(&sched->streams[rank], shift_ns);
	for (uint32_t i = 0; i < sched->releases.count; i++)
		sched->releases.entries[i].key += shift_ns;
	steering->total_ns += shift_ns;
	steering->window_ns += shift_ns;
	steering->pending_ns = 0;
	if (sched->setup.steering && !sched->set.followed_ppm)
		latch_store(&sched->setup.steering->total_ns, steering->total_ns);
}

void steering_note_frame(struct sched *sched, const struct stream *stream)
{
	struct steering *steering = &sched->steering;
	int64_t length_ns = steering->frames * stream->task->period_ns;

	if (length_ns >= RATE_WINDOW_NS && sched->setup.steering) {
		int64_t rate_ppb = mul_div(max64(steering->window_ns, -steering->window_ns),
					   NS_PER_S, length_ns);

		sched->setup.steering->rate_ppb =
			(int32_t)(steering->window_ns < 0 ? -rate_ppb : rate_ppb);
		steering->window_ns = steering->frames = 0;
	}
	steering->frames++;
}
