#include "executive/sched/release.h"

#include "executive/sched/queue.h"
#include "executive/sched/reaction.h"
#include "executive/sched/steering.h"

/* A task's refused activations are reported at once, and then at most this often. */
#define REPORT_INTERVAL_NS (100 * NS_PER_MS)

void release_align(struct sched *sched, int64_t from_ns)
{
	sched->releases.count = 0;
	for (struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++) {
		int64_t period_ns = stream->task->period_ns,
			offset_ns = stream->task->offset_ns + sched->steering.total_ns;

		if (!period_ns)
			continue;
		stream->next_release_ns =
			offset_ns +
			(max64(from_ns - offset_ns, 0) + period_ns - 1) / period_ns * period_ns;
		heap_push(&sched->releases, stream->next_release_ns, stream->rank);
	}
	sched->expected_ns = sat_add(from_ns ? heap_least(&sched->releases) : 0,
				     sched->setup.set->platform.latency_ns);
}

void release_open_inbox(struct sched *sched)
{
	for (struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++) {
		struct inbox_entry *entry = &sched->inbox->entries[stream->id];

		stream->released = entry->released;
		entry->place = sched->setup.place;
		entry->periodic = !stream->gate;
		if (stream->gate)
			gate_configure(stream->gate, stream->task);
	}
}

static struct event refusal(enum event_kind kind, const struct stream *stream, int64_t t_ns,
			    int64_t count, int64_t gap_ns)
{
	struct event event = event_make(kind, t_ns, stream->index, NO_JOB);

	event.refused.count = count;
	event.refused.gap_ns = gap_ns;
	return event;
}

static void report(struct sched *sched, struct stream *stream, struct event event, int64_t now_ns)
{
	struct cause stopped = { .kind = CAUSE_STOPPED, .resource = RESOURCE_NONE };
	enum action action = ACTION_DROP;

	event.action = (uint8_t)action;
	if (event.kind == EVENT_ARRIVAL_VIOLATION)
		action = reaction_choose(sched, &event, stream->task->on_arrival);
	emit(sched, &event);
	if (reaction_apply(sched, stream, action, stopped, now_ns))
		release_end(sched, stopped, now_ns);
}

static bool passes_time_frame(struct sched *sched, struct stream *stream, int64_t release_ns,
			      int64_t now_ns)
{
	int64_t gap_ns = release_ns - stream->last_release_ns;

	if (gap_ns >= stream->task->time_frame_ns)
		return true;
	report(sched, stream, refusal(EVENT_ARRIVAL_VIOLATION, stream, release_ns, 1, gap_ns),
	       now_ns);
	return stream->task->on_arrival == ACTION_ACCEPT && !stream->disabled && !sched->shut_down;
}

/*
 * Whatever is still open when a frame begins is late. Only as many late jobs as the task has
 * activations are kept, so missed frames are never caught up in a burst.
 */
static void make_room(struct sched *sched, struct stream *stream, int64_t release_ns,
		      int64_t now_ns)
{
	uint32_t was_running = stream->last_end_ns > release_ns;

	/* After a shift forward, a frame can begin just before the last one's deadline. */
	for (struct job *job = stream->queue; job < stream->queue + stream->open; job++)
		job_mark_late(sched, job, max64(now_ns + job_left_ns(job), job->deadline_ns + 1));
	stream_expire(sched, stream, now_ns);
	if (stream->open + was_running > (uint32_t)stream->task->activations &&
	    stream->queue[stream->open - 1].start_ns == NOT_STARTED)
		job_drop(sched, &stream->queue[stream->open - 1], now_ns);
}

void release_periodic_until(struct sched *sched, int64_t until_ns, int64_t now_ns)
{
	while (heap_least(&sched->releases) <= until_ns) {
		struct stream *stream = &sched->streams[sched->releases.entries[0].id];
		int64_t release_ns = stream->next_release_ns;

		/* Frames go on without jobs, too: a plan waits for each of them. */
		stream->next_release_ns += stream->task->period_ns;
		heap_replace_top(&sched->releases, stream->next_release_ns, stream->rank);
		if (stream->task->max_ppm)
			steering_note_frame(sched, stream);
		if (release_ns >= sched->setup.horizon_ns || stream->disabled ||
		    !passes_time_frame(sched, stream, release_ns, now_ns))
			continue;
		if (stream->open)
			make_room(sched, stream, release_ns, now_ns);
		job_release(sched, stream, release_ns);
	}
}

void release_periodic(struct sched *sched, int64_t now_ns)
{
	release_periodic_until(sched, now_ns - sched->setup.release_lag_ns, now_ns);
}

static void report_count(struct sched *sched, struct stream *stream, enum event_kind kind,
			 struct gate_count *counter, int64_t now_ns)
{
	int64_t count = atomic_exchange(&counter->count, 0);

	if (count)
		report(sched, stream,
		       refusal(kind, stream, latch_load(&counter->time_ns), count,
			       latch_load(&counter->gap_ns)),
		       now_ns);
}

static void report_refusals(struct sched *sched, struct stream *stream, int64_t now_ns, bool forced)
{
	struct gate *gate = stream->gate;
	bool fatal = stream->task->on_arrival == ACTION_SHUTDOWN && gate->early.count;

	if (!gate->unreported && !forced)
		return;
	if (now_ns < stream->quiet_until_ns && !forced && !fatal) {
		sched->report_ns = min64(sched->report_ns, stream->quiet_until_ns);
		return;
	}
	/* Cleared before the counts are taken: a refusal that they miss then raises it again. */
	gate->unreported = false;
	stream->quiet_until_ns = now_ns + REPORT_INTERVAL_NS;
	report_count(sched, stream, EVENT_ACTIVATION_LIMIT, &gate->full, now_ns);
	report_count(sched, stream, EVENT_ARRIVAL_VIOLATION, &gate->early, now_ns);
}

void release_report_refusals(struct sched *sched, int64_t now_ns, bool all)
{
	sched->report_ns = NEVER;
	for (uint32_t rank = 0; rank < sched->count; rank++)
		if (sched->streams[rank].gate)
			report_refusals(sched, &sched->streams[rank], now_ns, all);
}

/* A new activation takes the place of the oldest job that has vacated its own. */
static void drop_vacated_job(struct sched *sched, struct stream *stream, int64_t now_ns)
{
	for (struct job *job = stream->queue; job < stream->queue + stream->open; job++) {
		if (job->vacated) {
			job_drop(sched, job, now_ns);
			return;
		}
	}
}

static void take_arrivals(struct sched *sched, struct stream *stream, int64_t now_ns)
{
	int64_t time_ns;
	bool early;

	while (gate_take(stream->gate, &time_ns, &early)) {
		if (stream->open >= (uint32_t)stream->task->activations)
			drop_vacated_job(sched, stream, now_ns);
		/* Only what was admitted under an earlier set can find the queue full. */
		if (time_ns >= sched->setup.horizon_ns || stream->disabled ||
		    stream->open >= (uint32_t)stream->task->activations) {
			gate_close_one(stream->gate);
			continue;
		}
		early |= time_ns < stream->last_release_ns + stream->task->time_frame_ns;
		job_release(sched, stream, time_ns)->early = early;
		stream->next_release_ns = time_ns + stream->planned->time_frame_ns;
		/* It should have been seen when the scheduler last looked, or have woken it. */
		if (sched->asleep ||
		    time_ns + sched->setup.set->platform.latency_ns < sched->decided_ns)
			sched->expected_ns = min64(sched->expected_ns,
						   time_ns + sched->setup.set->platform.latency_ns);
	}
}

/* For a task that a reload has removed, or made periodic. */
static void discard_arrivals(struct gate *gate)
{
	int64_t time_ns;
	bool early;

	while (gate_take(gate, &time_ns, &early))
		gate_close_one(gate);
	gate->unreported = false;
}

static void take_news(struct sched *sched, uint32_t word, int64_t now_ns)
{
	for (uint32_t bits =
		     atomic_exchange(&sched->inbox->news[sched->setup.place].words[word], 0);
	     bits; bits &= bits - 1) {
		uint32_t id = word * 32 + (uint32_t)__builtin_ctz(bits);
		struct stream *stream = stream_by_id(sched, id);

		if (stream && stream->gate) {
			take_arrivals(sched, stream, now_ns);
			report_refusals(sched, stream, now_ns, false);
		} else {
			discard_arrivals(sched->inbox->entries[id].gate);
		}
	}
}

void release_sporadic(struct sched *sched, int64_t now_ns)
{
	_Atomic uint32_t *news = sched->inbox->news[sched->setup.place].groups;

	/* Pairs with inbox_activate(), which sets the task's bit first and its word's bit last. */
	for (uint32_t group = 0; group < INBOX_GROUPS; group++, news++)
		for (uint32_t words = *news ? atomic_exchange(news, 0) : 0; words;
		     words &= words - 1)
			take_news(sched, group * 32 + (uint32_t)__builtin_ctz(words), now_ns);
	if (now_ns >= sched->report_ns)
		release_report_refusals(sched, now_ns, false);
}

void release_close(struct sched *sched, int64_t now_ns)
{
	/* A release that the scheduler has already seen stays one. */
	sched->setup.horizon_ns = min64(sched->setup.horizon_ns, now_ns);
}

void release_end(struct sched *sched, struct cause cause, int64_t now_ns)
{
	release_close(sched, now_ns);
	/* Frames that began while the last job ran are releases too, and get their records. */
	release_periodic(sched, now_ns);
	for (uint32_t rank = 0; rank < sched->count; rank++)
		reaction_disable(sched, &sched->streams[rank], cause, now_ns);
}
