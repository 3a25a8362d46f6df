#include "executive/sched/policy.h"

#include "executive/sched/choice.h"
#include "executive/sched/guard/demand_guard.h"
#include "executive/sched/guard/plan_guard.h"
#include "executive/sched/guard/slack.h"
#include "executive/sched/precedence.h"

/*
 * Critical-window EDF (Nasri and Fohler, 2016): the CPU stays idle where EDF's choice would leave
 * too little time for the next job of each periodic task that has none waiting.
 */
static struct job *cw_edf_choose(struct sched *sched, int64_t now_ns)
{
	struct job *job = precedence_first(sched, edf_choose(sched, now_ns));
	struct heap *future = &sched->scratch;
	int64_t end_ns =
		now_ns + (job->stream->yields ? job->stream->yield_ns : job->stream->cost_ns);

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
