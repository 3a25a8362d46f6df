#include "config/taskset_json.h"

#include <ctype.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/after_json.h"
#include "config/base/text.h"
#include "config/chain_json.h"
#include "config/cpus_json.h"
#include "config/json/json_syntax.h"
#include "config/port_json.h"
#include "config/source.h"
#include "config/sync_json.h"
#include "config/task_json.h"

static const char *const keys[] = { "tasks",	 "version",  "name", "cpu",  "priority",
				    "policy",	 "platform", "spin", "hook", "ports",
				    "isolation", "chains",   "sync", "cpus", NULL };

static void read_name(const struct fields *fields, struct taskset *set)
{
	const char *name = fields_string(fields, "name");

	if (!name)
		taskset_name_after_file(set->name, set->path);
	else if (taskset_name_is_valid(name))
		snprintf(set->name, sizeof(set->name), "%s", name);
	else
		fields_error(fields,
			     "name \"%.80s\" cannot name a channel; use up to %d letters, digits, "
			     "'.', '_' and '-'",
			     name, SET_NAME_SIZE - 1);
}

static void read_host(const struct fields *fields, struct taskset *set)
{
	static const char *const platform_keys[] = { "overhead", "latency", "handover", NULL };
	struct fields platform =
		fields_within(fields, fields_object(fields, "platform"), "platform");
	const char *spin = json_string_value(json_object_get(fields->object, "spin"));

	set->cpu = -1;
	set->priority = TASKSET_DEFAULT_PRIORITY;
	fields_integer(fields, "cpu", 0, INT32_MAX, &set->cpu);
	cpus_json_read(fields, set);
	fields_integer(fields, "priority", 1, 99, &set->priority);

	set->has_platform = platform.object;
	fields_check_keys(&platform, platform_keys);
	fields_duration(&platform, "overhead", 0, &set->platform.overhead_ns);
	fields_duration(&platform, "latency", 0, &set->platform.latency_ns);

	fields_duration(&platform, "handover", 0, &set->platform.handover_ns);
	if (spin && !strcmp(spin, "auto"))
		set->spin_ns = SPIN_AUTO;
	else if (!spin || !isalpha((unsigned char)*spin))
		fields_duration(fields, "spin", 0, &set->spin_ns);
	else if (strcmp(spin, "off") != 0)
		fields_error(fields, "spin \"%.80s\" is unknown; choose auto, off or a duration",
			     spin);
}

static void read_hook(const struct fields *fields, struct taskset *set)
{
	static const char *const hook_keys[] = { "library", "function", NULL };
	struct fields hook = fields_within(fields, fields_object(fields, "hook"), "hook");

	fields_check_keys(&hook, hook_keys);
	set->hook_library = fields_path(&hook, "library");
	set->hook_function = fields_copy(&hook, "function");
	if (hook.object && !(fields_has(&hook, "library") && fields_has(&hook, "function")))
		fields_error(&hook, "give both \"library\" and \"function\"");
}

static struct fields fields_of_task(const struct fields *outer, json_t *entry, uint32_t index)
{
	const char *name = json_string_value(json_object_get(entry, "name"));
	int line = outer->errors->task_lines ? outer->errors->task_lines[index] : 0;
	char label[160];

	if (name && line)
		snprintf(label, sizeof(label), "line %d: \"%.127s\"", line, name);
	else if (name)
		snprintf(label, sizeof(label), "tasks[%u] \"%.127s\"", index, name);
	else
		snprintf(label, sizeof(label), "tasks[%u]", index);
	return fields_within(outer, entry, label);
}

static void read_task(const struct fields *outer, struct taskset *set, json_t *entry, json_t *seen)
{
	const char *name = json_string_value(json_object_get(entry, "name"));
	uint32_t index = set->task_count++;
	struct fields fields = fields_of_task(outer, entry, index);

	if (!json_is_object(entry)) {
		fields_error(
			&fields,
			"is not a task; write {\"name\": ..., \"period\": ..., \"budget\": ...}");
		return;
	}
	task_json_read(&fields, set, &set->tasks[index]);
	if (name && json_object_get(seen, name))
		fields_error(&fields, "duplicate name, also that of tasks[%d]; rename one",
			     (int)json_integer_value(json_object_get(seen, name)));
	else if (set->tasks[index].name && json_object_set_new(seen, name, json_integer(index)))
		fields_check_memory(&fields, NULL);
}

static void read_tasks(const struct fields *fields, struct taskset *set)
{
	json_t *list = json_object_get(fields->object, "tasks");
	size_t count = json_array_size(list);

	if (!count) {
		fields_error(fields, "there are no tasks; write \"tasks\": [{\"name\": "
				     "\"control\", \"period\": \"10ms\", \"budget\": \"1ms\"}]");
		return;
	}
	if (count > TASKSET_MAX_TASKS) {
		fields_error(fields,
			     "%zu tasks are more than the limit of %d; split the set into several",
			     count, TASKSET_MAX_TASKS);
		return;
	}

	json_t *seen = fields_check_memory(fields, json_object());

	set->tasks = fields_check_memory(fields, calloc(count, sizeof(*set->tasks)));
	for (size_t i = 0; seen && set->tasks && i < count; i++)
		read_task(fields, set, json_array_get(list, i), seen);
	for (uint32_t i = 0; i < set->task_count && !fields->errors->out_of_memory; i++) {
		struct fields task = fields_of_task(fields, json_array_get(list, i), i);

		after_json_read(&task, set, &set->tasks[i], seen);
	}
	after_json_finish(fields, set);
	json_decref(seen);
}

static void read_isolation(const struct fields *fields, struct taskset *set)
{
	static const char *const choices[] = { "none", "level", NULL };
	enum level top = taskset_top_level(set);

	if (fields_choice(fields, "isolation", choices) <= 0)
		return;
	for_each_task(task, set) {
		char name[PARTITION_NAME_SIZE];

		if (task->partition || task->level == top)
			continue;
		snprintf(name, sizeof(name), "level-%s", level_names[task->level]);
		task->partition = taskset_add_partition(set, name);
		if (fields_check_memory(fields, set->partitions) && !task->partition) {
			fields_error(fields,
				     "isolation needs a partition for level %s, past the limit of "
				     "%d; let more tasks share a \"partition\"",
				     level_names[task->level], TASKSET_MAX_PARTITIONS);
			return;
		}
	}
}

/* A process that is preempted in one job cannot run another, so each such task gets its own. */
static void separate_preemptible(const struct fields *fields, struct taskset *set)
{
	uint32_t members[TASKSET_MAX_PARTITIONS] = { 0 };

	for_each_task(task, set)
		if (task->partition)
			members[task_partition_index(set, task)]++;
	for_each_task(task, set) {
		if (!task->partition || !task->preemptible ||
		    members[task_partition_index(set, task)] == 1)
			continue;

		char name[PARTITION_NAME_SIZE];
		uint32_t known = set->partition_count;
		const char *shared = task->partition;

		members[task_partition_index(set, task)]--;
		if (snprintf(name, sizeof(name), "%s/%s", shared, task->name) >=
		    PARTITION_NAME_SIZE)
			snprintf(name, sizeof(name), "preemptible-%u", known);
		task->partition = taskset_add_partition(set, name);
		if (set->partition_count == known) {
			fields_error(fields,
				     "preemptible \"%s\" needs a partition of its own, but \"%s\" "
				     "is taken or past the limit of %d; use fewer partitions",
				     task->name, name, TASKSET_MAX_PARTITIONS);
			return;
		}
	}
}

static void check_preemptible(const struct fields *fields, const struct taskset *set)
{
	uint32_t count = 0;

	for_each_task(task, set)
		count += task->preemptible;
	if (count > TASKSET_MAX_PREEMPTIBLE)
		fields_error(fields,
			     "%u preemptible tasks are more than the limit of %d; let the short "
			     "ones run to completion",
			     count, TASKSET_MAX_PREEMPTIBLE);
	if (count && set->priority < LEAST_PRIORITY_TO_PREEMPT)
		fields_error(fields,
			     "preemptible tasks run some priorities below the set's; write a "
			     "\"priority\" of %d or more",
			     LEAST_PRIORITY_TO_PREEMPT);
}

static void read_set(const struct fields *fields, struct taskset *set)
{
	int version = TASKSET_FORMAT;

	if (!json_is_object(fields->object)) {
		fields_error(fields, "a task set is an object; write {\"tasks\": [...]}");
		return;
	}
	fields_integer(fields, "version", 1, INT32_MAX, &version);
	if (version > TASKSET_FORMAT) {
		fields_error(fields,
			     "version %d is newer than this tactus, which reads version %d; "
			     "upgrade tactus",
			     version, TASKSET_FORMAT);
		return;
	}
	fields_check_keys(fields, keys);
	read_name(fields, set);

	int policy = fields_choice(fields, "policy", policy_names);

	set->policy = policy < 0 ? POLICY_GUARDED : (enum policy)policy;
	read_host(fields, set);
	read_hook(fields, set);
	read_tasks(fields, set);
	read_isolation(fields, set);
	if (!fields->errors->count && !fields->errors->out_of_memory)
		separate_preemptible(fields, set);
	check_preemptible(fields, set);
	port_json_read(fields, set);
	chain_json_read(fields, set);
	sync_json_read(fields, set);
	if (!fields->errors->count && !fields->errors->out_of_memory)
		cpus_json_finish(fields, set);
	if (set->partition_count && set->priority < 2)
		fields_error(fields, "partitions run one priority below the set's; write a "
				     "\"priority\" of 2 or more");
}

static struct taskset *create_set(const char *path, const char *text)
{
	struct taskset *set = calloc(1, sizeof(*set));

	if (set && (set->path = strdup(path)) && (set->text = strdup(text)))
		return set;
	taskset_free(set);
	return NULL;
}

enum status taskset_json_parse_imported(const char *path, const char *text, const int *task_lines,
					const struct messages *messages, struct taskset **set)
{
	struct file_errors errors = { .path = path,
				      .messages = messages,
				      .task_lines = task_lines };
	struct fields fields = { .errors = &errors };
	enum status status = json_syntax_parse(path, text, messages, &fields.object);

	*set = NULL;
	if (status)
		return status;

	struct taskset *read = fields_check_memory(&fields, create_set(path, text));

	if (read)
		read_set(&fields, read);
	json_decref(fields.object);
	if (read && !errors.count && !errors.out_of_memory) {
		*set = read;
		return STATUS_GOOD;
	}
	taskset_free(read);
	return errors.out_of_memory ? messages_out_of_memory(messages) : STATUS_BAD_INPUT;
}

enum status taskset_json_parse(const char *path, const char *text, const struct messages *messages,
			       struct taskset **set)
{
	return taskset_json_parse_imported(path, text, NULL, messages, set);
}

enum status taskset_json_read(const char *path, const struct messages *messages,
			      struct taskset **set)
{
	char *text;
	enum status status = source_read(path, TASKSET_MAX_MIB, false, messages, &text);

	*set = NULL;
	if (!status)
		status = taskset_json_parse(path, text, messages, set);
	free(text);
	return status;
}
