#include "executive/proof/dial.h"

#include <stdlib.h>

#include "executive/proof/judge.h"

/* Where the answer is only a lower bound, one within this part of it will do. */
#define ROUGH_PARTS 32

struct platform platform_scaled(struct platform platform, int64_t per_mille)
{
	return (struct platform){ mul_div(platform.overhead_ns, per_mille, PER_MILLE),
				  mul_div(platform.latency_ns, per_mille, PER_MILLE),
				  mul_div(platform.handover_ns, per_mille, PER_MILLE) };
}

void dial_turn(struct taskset *set, struct dial dial, int64_t value)
{
	switch (dial.knob) {
	case KNOB_OVERHEAD:
		set->platform.overhead_ns = value;
		break;
	case KNOB_LATENCY:
		set->platform.latency_ns = value;
		break;
	case KNOB_PLATFORM:
		set->platform = platform_scaled(set->platform, value);
		break;
	case KNOB_BUDGETS:
		for_each_task(task, set)
			task->budget_ns = min64(
				sat_add(sat_mul(task->budget_ns, value), PER_MILLE - 1) / PER_MILLE,
				TASK_TIME_MAX_NS + 1);
		break;
	case KNOB_BUDGET:
		set->tasks[dial.task].budget_ns = value;
		break;
	case KNOB_LONGEST:
		for_each_task(task, set)
			task->budget_ns = min64(task->budget_ns, value);
		break;
	case KNOB_STEERING:
		set->tasks[dial.task].max_ppm = (int)value;
		break;
	}
}

enum verdict dial_probe(const struct taskset *set, struct dial dial, int64_t value)
{
	struct taskset view = taskset_view(set);

	if (!view.tasks)
		return VERDICT_UNKNOWN;
	dial_turn(&view, dial, value);

	enum verdict verdict = judge_verdict(&view, &(struct effort){ .steps_left = dial.steps });

	free(view.tasks);
	return verdict;
}

struct setting dial_find_most(const struct taskset *set, struct dial dial)
{
	int64_t low = dial.least, high = round_down(dial.most, dial.digits);
	enum verdict at_high = high <= low ? VERDICT_SCHEDULABLE : dial_probe(set, dial, high);

	if (at_high == VERDICT_SCHEDULABLE)
		return (struct setting){ max64(low, high), true };
	for (int64_t next; (next = round_up(low + 1, dial.digits)) < high &&
			   (at_high == VERDICT_UNSCHEDULABLE || high - low > low / ROUGH_PARTS);) {
		int64_t middle = max64(round_down(low + (high - low) / 2, dial.digits), next);
		enum verdict verdict = dial_probe(set, dial, middle);

		if (verdict == VERDICT_SCHEDULABLE) {
			low = middle;
		} else {
			high = middle;
			at_high = verdict;
		}
	}
	return (struct setting){ low, at_high == VERDICT_UNSCHEDULABLE };
}
