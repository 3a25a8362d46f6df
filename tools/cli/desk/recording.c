#include "tools/cli/desk/recording.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"

/* Budgets, levels and `args` may differ: a replay is for trying such a change. */
static const char *find_other_key(const struct task *then, const struct task *now)
{
	if (then->period_ns != now->period_ns)
		return "period";
	if (then->preemptible != now->preemptible)
		return "preemptible";
	if (strcmp(then->partition ? then->partition : "", now->partition ? now->partition : "") !=
	    0)
		return "partition";
	return NULL;
}

static char *find_other_task(const struct taskset *recorded, const struct taskset *set)
{
	for (uint32_t i = 0; i < recorded->task_count || i < set->task_count; i++) {
		if (i == set->task_count)
			return must_format("it has the task \"%s\" too", recorded->tasks[i].name);
		if (i == recorded->task_count)
			return must_format("it lacks the task \"%s\"", set->tasks[i].name);
		if (strcmp(recorded->tasks[i].name, set->tasks[i].name) != 0)
			return must_format("it has the task \"%s\" in place of \"%s\"",
					   recorded->tasks[i].name, set->tasks[i].name);

		const char *key = find_other_key(&recorded->tasks[i], &set->tasks[i]);

		if (key)
			return must_format("its task \"%s\" differs in \"%s\"", set->tasks[i].name,
					   key);
	}
	return NULL;
}

static char *find_other_port(const struct taskset *recorded, const struct taskset *set)
{
	if (recorded->port_count != set->port_count)
		return must_format("it has %u ports, and not %u", recorded->port_count,
				   set->port_count);
	for (uint32_t i = 0; i < set->port_count; i++) {
		const struct port *then = &recorded->ports[i], *now = &set->ports[i];

		if (strcmp(then->name, now->name) != 0)
			return must_format("it has the port \"%s\" in place of \"%s\"", then->name,
					   now->name);
		if (then->type != now->type || then->size != now->size ||
		    then->writer != now->writer)
			return must_format("its port \"%s\" has another type, count or writer",
					   now->name);
	}
	return NULL;
}

bool recording_fits(const char *path, const struct taskset *recorded, const struct taskset *set)
{
	char *other = find_other_task(recorded, set);

	if (!other && !recorded->is_recorded) {
		say("%s: the trace has no values; make one with `tactus run --record --trace`",
		    path);
		return false;
	}
	other = other ? other : find_other_port(recorded, set);
	if (other)
		say("%s: this is a recording of another set (%s): %s; replay it with the file that "
		    "was run",
		    path, recorded->name, other);
	free(other);
	return !other;
}
