#include "executive/run/reload_rules.h"

#include <jansson.h>
#include <string.h>

#include "config/base/text.h"
#include "config/ties.h"
#include "executive/task/code/library_file.h"

static const char *writer_of(const struct taskset *set, const struct port *port)
{
	return port->writer == PORT_INPUT ? NULL : set->tasks[port->writer].name;
}

static bool has_same_ports(const struct executive *executive, const struct taskset *set)
{
	const struct taskset *first = executive->setup.set;

	if (first->port_count != set->port_count)
		return false;
	for (uint32_t i = 0; i < set->port_count; i++) {
		const struct port *port = &set->ports[i];
		int index = ports_find(&executive->runtime.ports.file, port->name);
		const struct port *twin = index < 0 ? NULL : &first->ports[index];

		if (!twin || twin->size != port->size || twin->type != port->type ||
		    !text_equal(writer_of(first, twin), writer_of(set, port)))
			return false;
	}
	return true;
}

static const char *sync_name(const struct taskset *set)
{
	return taskset_sync_task(set) ? taskset_sync_task(set)->name : NULL;
}

static const char *find_changed_key(const struct executive *executive, const struct taskset *set)
{
	const struct taskset *first = executive->setup.set;

	if (strcmp(set->name, first->name) != 0)
		return "name";
	if (set->cpu_count != first->cpu_count ||
	    memcmp(set->cpus, first->cpus, sizeof(set->cpus)) != 0)
		return "cpus";
	if (set->cpu != first->cpu && set->cpu != executive->cpus->number)
		return "cpu";
	if (set->cpu_count > 1 && !text_equal(sync_name(set), sync_name(first)))
		return "sync";
	if (set->priority != first->priority)
		return "priority";
	return has_same_ports(executive, set) ? NULL : "ports";
}

static bool writes_port(const struct taskset *set, const struct task *task)
{
	for (uint32_t i = 0; i < set->port_count; i++)
		if (set->ports[i].writer == task - set->tasks)
			return true;
	return false;
}

/* No "args" is the same as an empty one. */
static bool has_same_args(const struct task *a, const struct task *b)
{
	return json_equal(a->args, b->args) ||
	       (!json_object_size(a->args) && !json_object_size(b->args));
}

/* The first task that a partition or a port is tied to, and that the new set does not keep so. */
static const struct task *find_broken_tie(const struct taskset *first, const struct taskset *set)
{
	for_each_task(task, first) {
		if (!task->partition && !writes_port(first, task))
			continue;

		int twin = taskset_find_task(set, task->name);

		if (twin < 0 || !task_has_same_code(task, &set->tasks[twin]) ||
		    (task->partition && !has_same_args(task, &set->tasks[twin])))
			return task;
	}
	for_each_task(task, set) {
		int twin = task->partition ? taskset_find_task(first, task->name) : 0;

		if (task->partition && (twin < 0 || !first->tasks[twin].partition))
			return task;
	}
	return NULL;
}

/* Of the tasks that a partition or a port is tied to. */
static const struct binding *find_rebuilt(const struct schedule *running)
{
	for (const struct binding *binding = running->bindings;
	     binding < running->bindings + running->set->task_count; binding++)
		if ((binding->task->partition || binding->task->ports) && binding->task->file &&
		    library_file_is_rebuilt(binding->task->file))
			return binding;
	return NULL;
}

bool reload_rules_allow(const struct executive *executive, const struct taskset *set,
			const struct messages *messages)
{
	const struct task *tied = find_broken_tie(executive->setup.set, set);
	const struct binding *rebuilt = find_rebuilt(executive_schedule(executive));
	const char *key = find_changed_key(executive, set);

	if (key)
		messages_add(messages, "%s: a reload cannot change \"%s\"; restart the set",
			     set->path, key);
	else if (tied)
		messages_add(messages,
			     "%s: \"%s\" is in a partition or writes a port, so a reload cannot "
			     "add it, remove it or change its code, nor in a partition its args; "
			     "restart the set",
			     set->path, tied->name);
	else if (rebuilt)
		messages_add(messages,
			     "%s: %s has been rebuilt, but \"%s\" is in a partition or writes a "
			     "port, so a reload cannot change its code; restart the set",
			     set->path, rebuilt->model->library, rebuilt->model->name);
	return !key && !tied && !rebuilt;
}

enum status reload_rules_keep_places(const struct executive *executive, struct taskset *set,
				     const struct messages *messages)
{
	if (set->cpu_count < 2)
		return STATUS_GOOD;
	for_each_task(task, set) {
		const struct tactus_task *known =
			registry_find_task(&executive->runtime.registry, task->name);

		if (known && task->pin && task->place != known->place)
			return messages_fail(messages, STATUS_BAD_INPUT,
					     "%s: \"%s\" has run on CPU %d, and a reload cannot "
					     "move it; restart the set",
					     set->path, task->name, set->cpus[known->place]);
		if (known && !task->pin) {
			task->place = known->place;
			task->pin = PIN_RUN;
		}
	}

	struct ties ties = ties_find(set);
	const struct task *a = ties.torn[0], *b = ties.torn[1];
	enum status status = ties.knots ? STATUS_GOOD : messages_out_of_memory(messages);

	free(ties.knots);
	if (a)
		return messages_fail(
			messages, STATUS_BAD_INPUT,
			"%s: \"%s\" on CPU %d and \"%s\" on CPU %d would be tied together by %s, "
			"and a reload cannot move a task; restart the set",
			set->path, a->name, set->cpus[a->place], b->name, set->cpus[b->place],
			ties_describe(&ties.tear).s);
	return status;
}
