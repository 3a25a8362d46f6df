#include "executive/proof/recovery_bound.h"

#include <stdlib.h>

#include "config/preemption_cost.h"
#include "config/view.h"
#include "executive/proof/demand.h"

/* Among the tasks from a level up. */
static int64_t longest_deadline_ns(const struct taskset *set, enum level level)
{
	int64_t longest_ns = 0;

	for_each_task(task, set)
		if (task->level >= level)
			longest_ns = max64(longest_ns, task->deadline_ns);
	return longest_ns;
}

static bool has_tasks(const struct taskset *set, enum level level)
{
	for_each_task(task, set)
		if (task->level == level)
			return true;
	return false;
}

static void bound_all(const struct taskset *set, struct guarantee *guarantee, int64_t *bounds_ns)
{
	int64_t holds_ns[LEVELS] = { 0 }, above_holds_ns = 0, above_busy_ns = 0, turn_ns = 0;

	/* The longest time from one decision to the next. */
	for_each_task(task, set)
		turn_ns = max64(turn_ns, task_cost_ns(set, task) + set->platform.latency_ns);
	for (enum level level = LEVELS; level-- > guarantee->floor;) {
		if (!has_tasks(set, level))
			continue;

		int64_t busy_ns = demand_backlog_ns(set, level);

		guarantee->grace_ns[level] = min64(busy_ns, longest_deadline_ns(set, level));
		holds_ns[level] = sat_add(max64(above_holds_ns, guarantee->grace_ns[level]),
					  sat_add(above_busy_ns, turn_ns));
		above_holds_ns = holds_ns[level];
		above_busy_ns = busy_ns;
	}
	/* A job that was shed by then has its deadline to miss, and a turn to leave its queue. */
	for_each_task(task, set)
		if (task->level >= guarantee->floor)
			bounds_ns[task - set->tasks] =
				sat_add(holds_ns[task->level], task->deadline_ns + turn_ns);
}

bool recovery_bound_all(const struct taskset *set, struct guarantee *guarantee, int64_t *bounds_ns)
{
	struct taskset paying = taskset_view(set), planned = *set;

	paying.platform = planned.platform =
		platform_with_following(set->platform, taskset_following(set));
	planned.tasks = guarantee->tasks ? guarantee->tasks : set->tasks;

	int64_t *costs_ns = preemption_costs_ns(&planned, guarantee->floor);
	bool good = paying.tasks && costs_ns;

	for (uint32_t i = 0; good && i < set->task_count; i++) {
		/* A plan preempts nothing. */
		paying.tasks[i].budget_ns =
			planned.tasks[i].budget_ns + (guarantee->plan ? 0 : costs_ns[i]);
		paying.tasks[i].time_frame_ns = planned.tasks[i].time_frame_ns;
	}
	if (good)
		bound_all(&paying, guarantee, bounds_ns);
	free(costs_ns);
	free(paying.tasks);
	return good;
}
