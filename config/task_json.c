#include "config/task_json.h"

#include <string.h>

#include "config/base/duration.h"
#include "config/cpus_json.h"

static const char *const keys[] = {
	"name",	       "budget",	"period",  "time_frame",     "deadline",  "offset",
	"criticality", "priority",	"library", "function",	     "init",	  "reset",
	"fini",	       "args",		"load",	   "on_overrun",     "on_miss",	  "on_arrival",
	"activations", "disable_after", "locks",   "interrupt_lock", "partition", "after",
	"preemptible", "cpu",		NULL,
};

static void read_name(const struct fields *fields, struct task *task)
{
	task->name = fields_copy(fields, "name");
	if (!fields_has(fields, "name"))
		fields_error(fields, "has no name; add one, such as \"name\": \"control\"");
	else if (task->name && strlen(task->name) >= TASK_NAME_SIZE)
		fields_error(fields, "the name is too long; keep it under %d bytes",
			     TASK_NAME_SIZE);
}

static void read_times(const struct fields *fields, struct task *task)
{
	if (!fields_has(fields, "budget"))
		fields_error(fields, "has no budget; add the most CPU time that a job needs, such "
				     "as \"budget\": \"1ms\"");
	if (!fields_has(fields, "period") && !fields_has(fields, "time_frame"))
		fields_error(fields, "has no period; add one, such as \"period\": \"10ms\", or a "
				     "\"time_frame\" if the task is sporadic");

	fields_duration(fields, "budget", 1, &task->budget_ns);
	fields_duration(fields, "period", 1, &task->period_ns);
	fields_duration(fields, "time_frame", 1, &task->time_frame_ns);
	fields_duration(fields, "offset", 0, &task->offset_ns);

	int64_t interval = task_interval_ns(task);

	task->deadline_ns = interval;
	if (fields_duration(fields, "deadline", 1, &task->deadline_ns) && interval &&
	    task->deadline_ns > interval)
		fields_error(fields, "deadline %s is beyond the %s; write at most \"%s\"",
			     duration_exact(task->deadline_ns).s,
			     task->period_ns ? "period" : "time frame", duration_exact(interval).s);
	task->load_ns = task->budget_ns * 4 / 5;
	fields_duration(fields, "load", 0, &task->load_ns);
}

static void read_level(const struct fields *fields, struct task *task)
{
	const char *text = fields_string(fields, "criticality");

	if (text && level_parse(text) == LEVELS)
		fields_error(fields, "criticality \"%.80s\" is unknown; choose %s", text,
			     text_choices(level_names).s);
	else if (text)
		task->level = level_parse(text);
}

static enum action read_action(const struct fields *fields, const char *key,
			       const char *const choices[])
{
	int choice = fields_choice(fields, key, choices);

	return (enum action)text_find(action_names, choices[choice < 0 ? 0 : choice]);
}

static void read_reactions(const struct fields *fields, struct task *task)
{
	static const char *const overrun[] = { "continue", "kill",   "disable",
					       "shutdown", "report", NULL };
	static const char *const arrival[] = { "drop", "accept", "shutdown", NULL };
	static const char *const miss[] = { "restart", "finish", NULL };

	task->on_overrun = read_action(fields, "on_overrun", overrun);
	task->on_arrival = read_action(fields, "on_arrival", arrival);
	task->finish_late = fields_choice(fields, "on_miss", miss) == 1;
	task->activations = 1;
	fields_integer(fields, "activations", 1, TASKSET_MAX_ACTIVATIONS, &task->activations);
	fields_integer(fields, "disable_after", 1, INT32_MAX, &task->disable_after);
}

static void read_code(const struct fields *fields, struct task *task)
{
	static const char *const need_library[] = { "function", "init", "reset", "fini" };

	task->library = fields_path(fields, "library");
	task->function = fields_copy(fields, "function");
	if (!task->function && task->name)
		task->function = fields_check_memory(fields, strdup(task->name));
	task->init = fields_copy(fields, "init");
	task->reset = fields_copy(fields, "reset");
	task->fini = fields_copy(fields, "fini");
	task->args = json_incref(fields_object(fields, "args"));

	for (size_t i = 0; i < ARRAY_SIZE(need_library); i++)
		if (fields_has(fields, need_library[i]) && !fields_has(fields, "library"))
			fields_error(fields,
				     "%s names a function, but there is no library; add one, such "
				     "as \"library\": \"./libtasks.so\"",
				     need_library[i]);
}

static void read_partition(const struct fields *fields, struct taskset *set, struct task *task)
{
	const char *name = fields_string(fields, "partition");

	task->partition = name ? taskset_add_partition(set, name) : NULL;
	if (name && fields_check_memory(fields, set->partitions) && !task->partition)
		fields_error(fields,
			     "partition \"%.80s\" is past a limit; use up to %d partitions, with "
			     "names under %d bytes",
			     name, TASKSET_MAX_PARTITIONS, PARTITION_NAME_SIZE);
}

static int32_t intern_resource(const struct fields *fields, struct taskset *set, const char *name)
{
	if (!*name || strlen(name) >= TASK_NAME_SIZE ||
	    !strcmp(name, taskset_resource_name(set, RESOURCE_INTERRUPTS))) {
		fields_error(
			fields,
			"\"%.80s\" cannot name a resource; choose another name of 1 to %d bytes",
			name, TASK_NAME_SIZE - 1);
		return RESOURCE_NONE;
	}

	int32_t index = taskset_add_resource(set, name);

	if (index == RESOURCE_NONE && set->resource_count < TASKSET_MAX_RESOURCES)
		fields_check_memory(fields, NULL);
	else if (index == RESOURCE_NONE)
		fields_error(fields, "more than the limit of %d resources; merge some",
			     TASKSET_MAX_RESOURCES);
	return index;
}

static void read_locks(const struct fields *fields, struct taskset *set, struct task *task)
{
	struct fields locks = fields_within(fields, fields_object(fields, "locks"), "locks");
	struct lock_budget lock = { .resource = RESOURCE_INTERRUPTS };
	const char *name;
	json_t *value;

	task->locks = allocate(json_object_size(locks.object) + 1, sizeof(lock));
	if (!fields_check_memory(fields, task->locks))
		return;
	if (fields_duration(fields, "interrupt_lock", 1, &lock.budget_ns))
		task->locks[task->lock_count++] = lock;
	json_object_foreach(locks.object, name, value) {
		lock.resource = intern_resource(&locks, set, name);
		if (lock.resource == RESOURCE_NONE)
			return;
		if (fields_duration(&locks, name, 1, &lock.budget_ns))
			task->locks[task->lock_count++] = lock;
	}
}

void task_json_read(const struct fields *fields, struct taskset *set, struct task *task)
{
	fields_check_keys(fields, keys);
	read_name(fields, task);
	read_times(fields, task);
	read_level(fields, task);
	fields_boolean(fields, "preemptible", &task->preemptible);
	task->has_priority =
		fields_integer(fields, "priority", INT32_MIN, INT32_MAX, &task->priority);
	read_reactions(fields, task);
	read_code(fields, task);
	read_partition(fields, set, task);
	read_locks(fields, set, task);
	cpus_json_read_pin(fields, set, task);
}
