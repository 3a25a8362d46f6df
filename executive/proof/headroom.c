#include "executive/proof/headroom.h"

#include "executive/proof/judge.h"

#define DIGITS 4
#define MOST_PROBE_STEPS 3000000

/* A set that is hard to prove as it stands gets more steps for each probe. */
static int64_t steps_per_probe(const struct taskset *set)
{
	struct effort effort = { .steps_left = MOST_PROBE_STEPS };

	if (judge_verdict(set, &effort) != VERDICT_SCHEDULABLE)
		return PROBE_STEPS;
	return min64(max64((MOST_PROBE_STEPS - effort.steps_left) * 3 / 2, PROBE_STEPS),
		     MOST_PROBE_STEPS);
}

struct headroom headroom_measure(const struct taskset *set)
{
	struct platform platform = set->platform;
	int64_t spare_ns = NEVER, per_mille = NEVER / 2, steps = steps_per_probe(set);

	for_each_task(task, set) {
		spare_ns = min64(spare_ns,
				 task->deadline_ns - task_cost_ns(set, task) - platform.latency_ns);
		per_mille =
			min64(per_mille, mul_div(task->deadline_ns, PER_MILLE, task->budget_ns));
	}
	return (struct headroom){
		dial_find_most(set,
			       (struct dial){ KNOB_OVERHEAD, 0, platform.overhead_ns,
					      platform.overhead_ns + spare_ns, DIGITS, steps }),
		dial_find_most(set, (struct dial){ KNOB_LATENCY, 0, platform.latency_ns,
						   platform.latency_ns + spare_ns, DIGITS, steps }),
		dial_find_most(
			set, (struct dial){ KNOB_BUDGETS, 0, PER_MILLE, per_mille, DIGITS, steps }),
	};
}

int64_t headroom_for_platform(const struct taskset *set)
{
	struct taskset bare = *set;

	bare.platform = (struct platform){ 0 };
	return dial_find_most(set, (struct dial){ KNOB_PLATFORM, 0, 0, PER_MILLE, DIGITS,
						  steps_per_probe(&bare) })
		.value;
}
