/* When the jobs that a plan holds for one task are released, and how long each then has. */
#pragma once

#include "config/taskset.h"

/* In each cycle, so many releases lie evenly spread, to the nanosecond. */
struct series {
	int64_t first_ns, cycle_ns, per_cycle;
	int64_t window_ns;
};

/* A sporadic task arrives as often as it may. */
static inline struct series series_of_task(const struct task *task)
{
	return (struct series){ task->offset_ns, task_interval_ns(task), 1, task->deadline_ns };
}

static inline int64_t series_release_ns(const struct series *series, int64_t number)
{
	return series->first_ns + (series->per_cycle == 1
					   ? number * series->cycle_ns
					   : mul_div(number, series->cycle_ns, series->per_cycle));
}

static inline int64_t series_count_before(const struct series *series, int64_t end_ns)
{
	if (end_ns <= series->first_ns)
		return 0;

	int64_t count = mul_div(end_ns - series->first_ns, series->per_cycle, series->cycle_ns);

	return count + (series_release_ns(series, count) < end_ns);
}

/* Whether a window reaches into the next cycle. */
static inline bool series_crosses_its_cycle(const struct series *series)
{
	return series_release_ns(series, series->per_cycle - 1) + series->window_ns >
	       series->cycle_ns;
}

/* `all` has a series for each task of the set. NULL stands for the tasks' own. */
static inline struct series series_at(const struct taskset *set, const struct series *all,
				      uint32_t task)
{
	return all ? all[task] : series_of_task(&set->tasks[task]);
}
