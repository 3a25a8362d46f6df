#include "executive/sched/choice.h"

int rank_by_rate(const struct task *a, const struct task *b)
{
	return compare64(task_interval_ns(a), task_interval_ns(b));
}

int rank_by_criticality(const struct task *a, const struct task *b)
{
	return a->level != b->level ? compare64(b->level, a->level) : rank_by_rate(a, b);
}

/* Tasks without a priority rank below those with one. */
int rank_by_priority(const struct task *a, const struct task *b)
{
	if (a->has_priority != b->has_priority)
		return a->has_priority ? -1 : 1;
	return a->priority != b->priority ? compare64(b->priority, a->priority)
					  : rank_by_rate(a, b);
}

struct job *dnp_choose(struct sched *sched, int64_t now_ns)
{
	struct job *winner = NULL;

	for_each_ready(stream, sched)
		winner = dnp_duel(winner, stream->queue, now_ns, sched->tick_ns);
	return winner;
}

struct job *edf_choose(struct sched *sched, int64_t now_ns)
{
	struct job *earliest = NULL;
	int64_t earliest_ns = INT64_MAX;

	(void)now_ns;
	for_each_ready(stream, sched) {
		if (stream->queue->due_ns < earliest_ns) {
			earliest = stream->queue;
			earliest_ns = earliest->due_ns;
		}
	}

	return earliest;
}

struct job *fp_choose(struct sched *sched, int64_t now_ns)
{
	(void)now_ns;
	for_each_ready(stream, sched)
		return stream->queue;
	return NULL;
}
