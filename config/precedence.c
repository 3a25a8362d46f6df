#include "config/precedence.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/allocate.h"

#define UNSETTLED UINT32_MAX

/* Until the groups are settled, a task's group is 1 + the index of another task in it. */
static struct task *leader_of(struct taskset *set, struct task *task)
{
	while (&set->tasks[task->group - 1] != task) {
		task->group = set->tasks[task->group - 1].group;
		task = &set->tasks[task->group - 1];
	}
	return task;
}

static void find_groups(struct taskset *set)
{
	for_each_task(task, set)
		task->group = 0;
	for (uint32_t i = 0; i < set->task_count; i++) {
		for_each_before(first, &set->tasks[i]) {
			if (!set->tasks[i].group)
				set->tasks[i].group = i + 1;
			if (!set->tasks[*first].group)
				set->tasks[*first].group = *first + 1;
			leader_of(set, &set->tasks[i])->group =
				leader_of(set, &set->tasks[*first])->group;
		}
	}
	for_each_task(task, set)
		if (task->group)
			task->group = leader_of(set, task)->group;
}

/* A walk in depth, along `after`. */
struct path {
	uint32_t *tasks, length;
	uint32_t *edges_done; /* per task; above 0 while it is on the path */
};

/* Returns the number of tasks at the path's end that make a circle, or 0. */
static uint32_t settle_from(struct taskset *set, struct path *path, uint32_t start)
{
	for (path->tasks[0] = start, path->length = 1; path->length;) {
		uint32_t index = path->tasks[path->length - 1];
		struct task *task = &set->tasks[index];

		if (path->edges_done[index] == task->after_count) {
			task->depth = 0;
			for_each_before(first, task)
				task->depth =
					(uint32_t)max64(task->depth, set->tasks[*first].depth + 1);
			path->length--;
			continue;
		}

		uint32_t next = task->after[path->edges_done[index]++];

		if (set->tasks[next].depth != UNSETTLED)
			continue;
		for (uint32_t size = 1; path->edges_done[next]; size++)
			if (path->tasks[path->length - size] == next)
				return size;
		path->tasks[path->length++] = next;
	}
	return 0;
}

int precedence_settle(struct taskset *set, uint32_t *circle)
{
	uint32_t *room = allocate(2 * (size_t)set->task_count, sizeof(uint32_t)), size = 0;

	if (!room)
		return -1;

	struct path path = { room, 0, room + set->task_count };

	for_each_task(task, set)
		task->depth = UNSETTLED;
	for (uint32_t i = 0; i < set->task_count && !size; i++)
		if (set->tasks[i].depth == UNSETTLED)
			size = settle_from(set, &path, i);
	if (circle)
		memcpy(circle, path.tasks + path.length - size, size * sizeof(uint32_t));
	find_groups(set);
	free(room);
	return (int)size;
}

static int compare_places(const void *left, const void *right, void *context)
{
	const struct task *tasks = context;
	const struct task *a = &tasks[*(const uint32_t *)left],
			  *b = &tasks[*(const uint32_t *)right];

	if (a->group != b->group)
		return compare64(a->group, b->group);
	return a->depth != b->depth ? compare64(a->depth, b->depth)
				    : compare64(a - tasks, b - tasks);
}

uint32_t *precedence_sort(const struct taskset *set, uint32_t *count)
{
	uint32_t *sorted = allocate(set->task_count, sizeof(uint32_t));

	*count = 0;
	for (uint32_t i = 0; sorted && i < set->task_count; i++)
		if (set->tasks[i].group)
			sorted[(*count)++] = i;
	if (*count)
		qsort_r(sorted, *count, sizeof(uint32_t), compare_places, set->tasks);
	return sorted;
}

bool precedence_inherit_deadlines(const struct taskset *set, enum level floor,
				  int64_t *deadlines_ns)
{
	uint32_t count, *sorted = precedence_sort(set, &count);

	if (!sorted)
		return false;
	for (uint32_t i = 0; i < set->task_count; i++)
		deadlines_ns[i] = set->tasks[i].deadline_ns;
	while (count--) {
		const struct task *task = &set->tasks[sorted[count]];

		for_each_before(first, task)
			if (task->level >= floor && set->tasks[*first].level >= floor)
				deadlines_ns[*first] =
					min64(deadlines_ns[*first], deadlines_ns[sorted[count]]);
	}
	free(sorted);
	return true;
}

bool precedence_can_meet(const struct task *a, const struct task *b)
{
	return a->period_ns && b->period_ns &&
	       (a->offset_ns - b->offset_ns) % gcd64(a->period_ns, b->period_ns) == 0;
}

/* NOLINTNEXTLINE(misc-no-recursion): it is no deeper than the set has tasks */
static bool reaches(const struct taskset *set, uint32_t first, uint32_t task, bool *marks)
{
	if (marks[task])
		return false;
	marks[task] = true;
	for_each_before(other, &set->tasks[task])
		if (*other == first || reaches(set, first, *other, marks))
			return true;
	return false;
}

bool precedence_leads_to(const struct taskset *set, uint32_t first, uint32_t task, bool *marks)
{
	memset(marks, false, set->task_count);
	return reaches(set, first, task, marks);
}
