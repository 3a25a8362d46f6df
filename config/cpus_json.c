#include "config/cpus_json.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "config/ties.h"

static void add_cpu(const struct fields *fields, struct taskset *set, json_t *entry, size_t index)
{
	json_int_t number = json_integer_value(entry);

	if (!json_is_integer(entry) || number < 0 || number > INT32_MAX)
		fields_error(
			fields,
			"cpus[%zu] is not the number of a CPU; write it as in \"cpus\": [2, 3]",
			index);
	else if (taskset_find_cpu(set, number) >= 0)
		fields_error(fields, "cpus lists CPU %d twice; remove one", (int)number);
	else
		set->cpus[set->cpu_count++] = (int)number;
}

void cpus_json_read(const struct fields *fields, struct taskset *set)
{
	json_t *list = json_object_get(fields->object, "cpus");
	size_t count = json_array_size(list);

	if (json_is_array(json_object_get(fields->object, "cpu")))
		fields_error(fields, "\"cpu\" is one CPU; list several under \"cpus\"");
	if (!list)
		return;
	if (!count)
		fields_error(
			fields,
			"cpus must list the numbers of some CPUs; write it as in \"cpus\": [2, 3]");
	else if (count > TASKSET_MAX_CPUS)
		fields_error(fields, "%zu cpus are more than the limit of %d; list fewer", count,
			     TASKSET_MAX_CPUS);
	if (fields_has(fields, "cpu"))
		fields_error(fields, "\"cpus\" takes the place of \"cpu\"; remove one of them");
	for (size_t i = 0; i < count && count <= TASKSET_MAX_CPUS; i++)
		add_cpu(fields, set, json_array_get(list, i), i);
}

void cpus_json_read_pin(const struct fields *fields, const struct taskset *set, struct task *task)
{
	int number;

	if (!fields_integer(fields, "cpu", 0, INT32_MAX, &number))
		return;

	int place = taskset_find_cpu(set, number);

	if (place >= 0) {
		task->place = (uint32_t)place;
		task->pin = PIN_FILE;
	} else if (set->cpu_count) {
		fields_error(fields,
			     "cpu %d is not one of the set's \"cpus\"; add it there, or choose one "
			     "of them",
			     number);
	} else {
		fields_error(fields,
			     "a task's cpu must be one of the set's \"cpus\"; add those, as in "
			     "\"cpus\": [%d]",
			     number);
	}
}

/* Two paths can lead to one file, which the loader then loads once. */
static void number_libraries(const struct fields *fields, struct taskset *set)
{
	json_t *numbers = fields_check_memory(fields, json_object());

	for_each_task(task, set) {
		char identity[64];
		struct stat file;

		if (!task->library || !numbers)
			continue;

		const char *path = task->library;

		if (!stat(path, &file)) {
			snprintf(identity, sizeof(identity), "%jx:%jx", (uintmax_t)file.st_dev,
				 (uintmax_t)file.st_ino);
			path = identity;
		}

		if (!json_object_get(numbers, path) &&
		    json_object_set_new_nocheck(
			    numbers, path, json_integer((json_int_t)json_object_size(numbers) + 1)))
			fields_check_memory(fields, NULL);
		task->library_number = (uint32_t)json_integer_value(json_object_get(numbers, path));
	}
	json_decref(numbers);
}

void cpus_json_finish(const struct fields *fields, struct taskset *set)
{
	number_libraries(fields, set);
	if (set->cpu_count < 2)
		return;

	struct ties ties = ties_find(set);
	const struct task *a = ties.torn[0], *b = ties.torn[1];

	if (fields_check_memory(fields, ties.knots) && a)
		fields_error(fields,
			     "\"%s\" has cpu %d and \"%s\" cpu %d, but they are tied together by "
			     "%s; give them the same, or untie them",
			     a->name, set->cpus[a->place], b->name, set->cpus[b->place],
			     ties_describe(&ties.tear).s);
	free(ties.knots);
}
