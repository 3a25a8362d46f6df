#include "config/view.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/allocate.h"
#include "config/precedence.h"
#include "config/preemption_cost.h"

struct taskset taskset_view(const struct taskset *set)
{
	struct taskset view = *set;

	view.tasks = allocate(set->task_count, sizeof(struct task));
	if (view.tasks)
		memcpy(view.tasks, set->tasks, set->task_count * sizeof(struct task));
	return view;
}

struct taskset taskset_view_with_room(const struct taskset *set, uint32_t more)
{
	struct taskset view = *set;
	size_t indices = 0;

	for_each_task(task, set)
		indices += task->after_count + more;
	view.tasks =
		allocate(set->task_count * sizeof(struct task) + indices * sizeof(uint32_t), 1);
	if (!view.tasks)
		return view;

	uint32_t *unused = (uint32_t *)(view.tasks + set->task_count);

	for (uint32_t i = 0; i < set->task_count; i++) {
		view.tasks[i] = set->tasks[i];
		view.tasks[i].after = unused;
		for_each_before(first, &set->tasks[i])
			*unused++ = *first;
		unused += more;
	}
	return view;
}

struct taskset taskset_subset(const struct taskset *set, const bool *keep)
{
	struct taskset view = *set;
	size_t indices = set->task_count;

	for_each_task(task, set)
		indices += task->after_count;

	/* Behind the tasks lie each one's new index, and then their lists for `after`. */
	view.tasks =
		allocate(set->task_count * sizeof(struct task) + indices * sizeof(uint32_t), 1);
	view.task_count = view.chain_count = 0;
	if (!view.tasks)
		return view;

	uint32_t *new_index = (uint32_t *)(view.tasks + set->task_count);
	uint32_t *unused = new_index + set->task_count;

	for (uint32_t i = 0; i < set->task_count; i++) {
		new_index[i] = view.task_count;
		if (keep[i])
			view.tasks[view.task_count++] = set->tasks[i];
	}
	for_each_task(task, &view) {
		uint32_t *after = unused;

		for_each_before(first, task)
			if (keep[*first])
				*unused++ = new_index[*first];
		task->after = after;
		task->after_count = (uint32_t)(unused - after);
	}
	return view;
}

struct taskset taskset_from_level(const struct taskset *set, enum level floor)
{
	bool keep[TASKSET_MAX_TASKS];

	for (uint32_t i = 0; i < set->task_count; i++)
		keep[i] = set->tasks[i].level >= floor;
	return taskset_subset(set, keep);
}

struct taskset taskset_as_due(const struct taskset *set)
{
	struct taskset view = taskset_view(set);
	int64_t *costs_ns = preemption_costs_ns(set, LEVEL_QM);
	int64_t *due_ns = allocate(set->task_count, sizeof(int64_t));

	if (!due_ns || !costs_ns || !precedence_inherit_deadlines(set, LEVEL_QM, due_ns)) {
		free(view.tasks);
		view.tasks = NULL;
	}
	for (uint32_t i = 0; view.tasks && due_ns && costs_ns && i < set->task_count; i++) {
		view.tasks[i].deadline_ns = due_ns[i];
		view.tasks[i].budget_ns += costs_ns[i];
	}
	free(due_ns);
	free(costs_ns);
	return view;
}
