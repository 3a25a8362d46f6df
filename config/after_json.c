#include "config/after_json.h"

#include <stdio.h>
#include <stdlib.h>

#include "config/base/duration.h"
#include "config/precedence.h"

#define CIRCLE_SHOWN 8

static void check_releases_meet(const struct fields *fields, const struct task *task,
				const struct task *first)
{
	int64_t shorter_ns = min64(task->period_ns, first->period_ns);

	if (!task->period_ns || !first->period_ns)
		fields_error(fields,
			     "after \"%s\" orders jobs that are released together, but \"%s\" is "
			     "sporadic; give it a period, or have one call tactus_activate()",
			     first->name, task->period_ns ? first->name : task->name);
	else if (max64(task->period_ns, first->period_ns) % shorter_ns)
		fields_error(
			fields,
			"after \"%s\" needs one period to be a multiple of the other, but they are "
			"%s and %s; change one",
			first->name, duration_exact(task->period_ns).s,
			duration_exact(first->period_ns).s);
	else if (!precedence_can_meet(task, first))
		fields_error(
			fields,
			"after \"%s\" never applies, as the offsets %s and %s release no two jobs "
			"together; give both the same offset",
			first->name, duration_exact(task->offset_ns).s,
			duration_exact(first->offset_ns).s);
}

static void read_name(const struct fields *fields, struct taskset *set, struct task *task,
		      const char *name, json_t *indices)
{
	json_t *index = json_object_get(indices, name);

	if (!index) {
		fields_error(fields, "after \"%.80s\" is not a task; %s", name,
			     taskset_suggest_task(set, name).s);
		return;
	}

	uint32_t first = (uint32_t)json_integer_value(index);

	for_each_before(known, task)
		if (*known == first)
			return;
	task->after[task->after_count++] = first;
	/* A task whose own times are wrong has been reported already. */
	if (task_interval_ns(task) && task_interval_ns(&set->tasks[first]))
		check_releases_meet(fields, task, &set->tasks[first]);
}

void after_json_read(const struct fields *fields, struct taskset *set, struct task *task,
		     json_t *indices)
{
	json_t *list = json_object_get(fields->object, "after");

	if (!list || !task->name || !fields_are_names(fields, "after"))
		return;
	task->after =
		fields_check_memory(fields, allocate(json_array_size(list), sizeof(uint32_t)));
	for (size_t i = 0; task->after && i < json_array_size(list); i++)
		read_name(fields, set, task, json_string_value(json_array_get(list, i)), indices);
}

static void report_circle(const struct fields *fields, const struct taskset *set,
			  const uint32_t *circle, int size)
{
	char text[CIRCLE_SHOWN * (TASK_NAME_SIZE + 16)];
	int used = 0;

	for (int i = 0; i < size && i < CIRCLE_SHOWN; i++)
		used += snprintf(text + used, sizeof(text) - (size_t)used, "\"%.127s\" after ",
				 set->tasks[circle[i]].name);
	fields_error(fields, "\"after\" makes a circle: %s%s\"%s\"; remove one of these", text,
		     size > CIRCLE_SHOWN ? "... after " : "", set->tasks[circle[0]].name);
}

void after_json_finish(const struct fields *fields, struct taskset *set)
{
	uint32_t *circle = allocate(set->task_count, sizeof(uint32_t));
	int size = circle ? precedence_settle(set, circle) : -1;
	size_t edges = 0;

	for_each_task(task, set)
		edges += task->after_count;
	if (edges > TASKSET_MAX_EDGES)
		fields_error(fields,
			     "the tasks have %zu names under \"after\", more than the limit of %d; "
			     "leave out those that others imply",
			     edges, TASKSET_MAX_EDGES);
	if (size < 0)
		fields_check_memory(fields, NULL);
	else if (size)
		report_circle(fields, set, circle, size);
	free(circle);
}
