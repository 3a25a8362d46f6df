/* The policies without a guard. */
#include "executive/sched/state.h"

static int rank_by_rate(const struct task *a, const struct task *b)
{
	return compare64(task_interval_ns(a), task_interval_ns(b));
}

int rank_by_criticality(const struct task *a, const struct task *b)
{
	return a->level != b->level ? compare64(b->level, a->level) : rank_by_rate(a, b);
}

/* Tasks without a priority rank below those with one. */
static int rank_by_priority(const struct task *a, const struct task *b)
{
	if (a->has_priority != b->has_priority)
		return a->has_priority ? -1 : 1;
	return a->priority != b->priority ? compare64(b->priority, a->priority)
					  : rank_by_rate(a, b);
}

/* The paper's rule, in its own letters: C is a budget, and D the time left to a deadline. */
struct job *dnp_duel(struct job *incumbent, struct job *challenger, int64_t now_ns, int64_t tick_ns)
{
	if (!incumbent)
		return challenger;

	int64_t ci = incumbent->stream->task->budget_ns, di = incumbent->deadline_ns - now_ns;
	int64_t cj = challenger->stream->task->budget_ns, dj = challenger->deadline_ns - now_ns;

	if (ci >= di || cj + tick_ns >= di - ci)
		return incumbent;
	if (cj >= dj || ci >= dj || product_less(ci, dj, cj, di))
		return challenger;
	return incumbent;
}

static struct job *dnp_choose(struct sched *sched, int64_t now_ns)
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
		if (stream->queue->deadline_ns < earliest_ns) {
			earliest = stream->queue;
			earliest_ns = earliest->deadline_ns;
		}
	}

	return earliest;
}

static struct job *fp_choose(struct sched *sched, int64_t now_ns)
{
	(void)now_ns;
	for_each_ready(stream, sched)
		return stream->queue;
	return NULL;
}

/*
 * Critical-window EDF (Nasri and Fohler, 2016): the CPU stays idle where EDF's choice would leave
 * too little time for the next job of each periodic task that has none waiting.
 */
static struct job *cw_edf_choose(struct sched *sched, int64_t now_ns)
{
	struct job *job = edf_choose(sched, now_ns);
	struct heap *future = &sched->scratch;
	int64_t end_ns = now_ns + job->stream->cost_ns;

	future->count = 0;
	for (struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++)
		if (!stream->open && !stream->gate && !stream->disabled &&
		    stream->next_release_ns < sched->setup.horizon_ns)
			heap_push(future, slack_next_deadline_ns(sched, stream), stream->rank);
	while (future->count) {
		int64_t deadline_ns = heap_least(future);

		end_ns += sched->streams[heap_pop(future)].cost_ns;
		if (end_ns > deadline_ns)
			return NULL;
	}
	return job;
}

#define UNGUARDED(rank, pick)                                                                      \
	.compare = (rank), .choose = (pick), .latest_start_ns = slack_latest_start_ns,             \
	.quick_start_ns = slack_latest_start_ns

static const struct rule rules[POLICIES] = {
	[POLICY_GUARDED] = { UNGUARDED(rank_by_criticality, edf_choose) }, /* with nothing proven */
	[POLICY_DNP] = { UNGUARDED(rank_by_criticality, dnp_choose) },
	[POLICY_EDF] = { UNGUARDED(rank_by_rate, edf_choose) },
	[POLICY_FP] = { UNGUARDED(rank_by_priority, fp_choose) },
	[POLICY_CW_EDF] = { UNGUARDED(rank_by_rate, cw_edf_choose) },
	[POLICY_RM_PREEMPTIVE] = { UNGUARDED(rank_by_priority, fp_choose), .preemptive = true },
};

const struct rule *rule_for(const struct sched_setup *setup)
{
	if (setup->set->policy != POLICY_GUARDED || setup->guarantee.floor == LEVELS)
		return &rules[setup->set->policy];
	return setup->guarantee.plan ? &plan_guard : &demand_guard;
}
