/* Chooses the reaction to a fault, and carries out those that outlast the job. */
#include "executive/sched/state.h"

/* Whether a hook may answer so. What has crashed or been refused cannot be taken back. */
static bool is_possible(const struct event *fault, enum action action)
{
	if (action == ACTION_DISABLE || action == ACTION_SHUTDOWN)
		return true;
	if (fault->kind == EVENT_ARRIVAL_VIOLATION)
		return false;
	return action == ACTION_KILL || (action == ACTION_CONTINUE && fault->kind != EVENT_CRASH);
}

enum action reaction_choose(struct sched *sched, struct event *fault, enum action configured)
{
	fault->action = (uint8_t)configured;
	if (sched->setup.hook) {
		enum action answer = sched->setup.hook(sched->setup.sink.context, fault);

		if (is_possible(fault, answer))
			fault->action = (uint8_t)answer;
	}
	return fault->action;
}

static void disable(struct sched *sched, struct stream *stream, struct cause cause, int64_t now_ns)
{
	stream->disabled = true;
	if (stream->gate)
		stream->gate->open = false;
	stream_drop_all(sched, stream, cause, now_ns);
}

static void stop_everything(struct sched *sched, struct cause cause, int64_t now_ns)
{
	sched_close(sched, now_ns);
	/* Frames that began while the last job ran are releases too, and get their records. */
	release_periodic(sched, now_ns);
	for (uint32_t rank = 0; rank < sched->count; rank++)
		disable(sched, &sched->streams[rank], cause, now_ns);
}

static void report_reaction(const struct sched *sched, enum event_kind kind,
			    const struct stream *stream, int64_t now_ns)
{
	struct event event = event_make(kind, now_ns, stream->index, NO_JOB);

	emit(sched, &event);
}

void reaction_apply(struct sched *sched, struct stream *stream, enum action action,
		    struct cause cause, int64_t now_ns)
{
	if (action == ACTION_DISABLE && !stream->disabled) {
		report_reaction(sched, EVENT_DISABLED, stream, now_ns);
		disable(sched, stream, cause, now_ns);
	} else if (action == ACTION_SHUTDOWN && !sched->shut_down) {
		sched->shut_down = true;
		report_reaction(sched, EVENT_SHUTDOWN, stream, now_ns);
		stop_everything(sched, cause, now_ns);
	}
}

void sched_close(struct sched *sched, int64_t now_ns)
{
	/* A release that the scheduler has already seen stays one. */
	sched->setup.horizon_ns = min64(sched->setup.horizon_ns, now_ns);
}

void sched_abandon(struct sched *sched, int64_t now_ns)
{
	stop_everything(sched, (struct cause){ .kind = CAUSE_STOPPED, .resource = RESOURCE_NONE },
			now_ns);
}

bool sched_was_shut_down(const struct sched *sched)
{
	return sched->shut_down;
}
