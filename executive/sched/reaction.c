#include "executive/sched/reaction.h"

#include "executive/sched/queue.h"

/* Whether a hook may answer so. What has crashed or been refused cannot be taken back. */
static bool is_possible(const struct event *fault, enum action action)
{
	if (action == ACTION_DISABLE || action == ACTION_SHUTDOWN)
		return true;
	if (fault->kind == EVENT_ARRIVAL_VIOLATION)
		return false;
	return action == ACTION_KILL || (action == ACTION_CONTINUE && fault->kind != EVENT_CRASH);
}

/* The hook has just run for so long. What that delays is not the host's doing. */
static void note_hook(struct sched *sched, int64_t began_ns, int64_t end_ns)
{
	if (end_ns == began_ns)
		return;
	if (!sched->hook_ns)
		sched->hook_time.began_ns = began_ns;
	sched->hook_time.end_ns = end_ns;
	sched->hook_ns += end_ns - began_ns;
}

enum action reaction_choose(struct sched *sched, struct event *fault, enum action configured)
{
	fault->action = (uint8_t)configured;
	if (sched->setup.hook) {
		struct hook_answer answer = sched->setup.hook(sched->setup.sink.context, fault);

		note_hook(sched, answer.began_ns, answer.end_ns);
		if (is_possible(fault, answer.action))
			fault->action = (uint8_t)answer.action;
	}
	return fault->action;
}

void reaction_disable(struct sched *sched, struct stream *stream, struct cause cause,
		      int64_t now_ns)
{
	/* Other tasks may count on a periodic one to pay for their preemptions. */
	if (!stream->disabled)
		stream_set_claim(stream, stream->gate ? 0 : stream->claim_ns - stream->cost_ns);
	stream->disabled = true;
	if (stream->gate)
		stream->gate->open = false;
	stream_drop_all(sched, stream, cause, now_ns);
}

static void report_reaction(const struct sched *sched, enum event_kind kind,
			    const struct stream *stream, int64_t now_ns)
{
	struct event event = event_make(kind, now_ns, stream->index, NO_JOB);

	emit(sched, &event);
}

bool reaction_apply(struct sched *sched, struct stream *stream, enum action action,
		    struct cause cause, int64_t now_ns)
{
	if (action == ACTION_DISABLE && !stream->disabled) {
		report_reaction(sched, EVENT_DISABLED, stream, now_ns);
		reaction_disable(sched, stream, cause, now_ns);
	} else if (action == ACTION_SHUTDOWN && !sched->shut_down) {
		sched->shut_down = true;
		sched->shut_down_by = stream;
		report_reaction(sched, EVENT_SHUTDOWN, stream, now_ns);
		return true;
	}
	return false;
}
