#include "executive/proof/headroom.h"

#include <stdlib.h>

#include "executive/proof/judge.h"

/* Counted in steps and not in time, so that the same set always gets the same figures. */
#define STEPS_PER_PROBE 120000

struct platform platform_scaled(struct platform platform, int64_t per_mille)
{
	return (struct platform){ mul_div(platform.overhead_ns, per_mille, PER_MILLE),
				  mul_div(platform.latency_ns, per_mille, PER_MILLE),
				  mul_div(platform.handover_ns, per_mille, PER_MILLE) };
}

static void turn(struct taskset *set, struct dial dial, int64_t setting)
{
	switch (dial.knob) {
	case KNOB_OVERHEAD:
		set->platform.overhead_ns = setting;
		break;
	case KNOB_LATENCY:
		set->platform.latency_ns = setting;
		break;
	case KNOB_PLATFORM:
		set->platform = platform_scaled(set->platform, setting);
		break;
	case KNOB_BUDGETS:
		for_each_task(task, set)
			task->budget_ns =
				min64(sat_add(sat_mul(task->budget_ns, setting), PER_MILLE - 1) /
					      PER_MILLE,
				      TASK_TIME_MAX_NS + 1);
		break;
	case KNOB_BUDGET:
		set->tasks[dial.task].budget_ns = setting;
		break;
	}
}

static bool holds_at(const struct taskset *set, struct dial dial, int64_t setting)
{
	struct taskset view = taskset_view(set);
	struct effort effort = { .steps_left = STEPS_PER_PROBE };

	if (!view.tasks)
		return false;
	turn(&view, dial, setting);

	struct judgement judgement = judge(&view, &effort, false);

	judgement_free(&judgement);
	free(view.tasks);
	return judgement.verdict == VERDICT_SCHEDULABLE;
}

/* The number with the fewest digits in (low, high], near the middle: limits are often round. */
static int64_t round_middle(int64_t low, int64_t high)
{
	int64_t middle = high - (high - low) / 2, step = 1;

	while (step <= (high - low) / 20)
		step *= 10;
	return middle / step * step;
}

int64_t headroom_find(const struct taskset *set, struct dial dial)
{
	int64_t low = dial.least, high = dial.most;

	if (high <= low || holds_at(set, dial, high))
		return max64(low, high);
	for (high--; high - low > low / PER_MILLE;) {
		int64_t middle = round_middle(low, high);

		if (holds_at(set, dial, middle))
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}

struct headroom headroom_measure(const struct taskset *set)
{
	struct platform platform = set->platform;
	int64_t spare_ns = NEVER, per_mille = NEVER;

	for_each_task(task, set) {
		spare_ns = min64(spare_ns,
				 task->deadline_ns - task_cost_ns(set, task) - platform.latency_ns);
		per_mille =
			min64(per_mille, mul_div(task->deadline_ns, PER_MILLE, task->budget_ns));
	}
	return (struct headroom){
		headroom_find(set, (struct dial){ KNOB_OVERHEAD, 0, platform.overhead_ns,
						  platform.overhead_ns + spare_ns }),
		headroom_find(set, (struct dial){ KNOB_LATENCY, 0, platform.latency_ns,
						  platform.latency_ns + spare_ns }),
		headroom_find(set, (struct dial){ KNOB_BUDGETS, 0, PER_MILLE, per_mille }),
	};
}
