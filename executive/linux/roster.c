#include "executive/linux/roster.h"

#include <stdlib.h>
#include <string.h>

/* A count is raised last, and so publishes its entry. */
static struct tactus_task *handles[TASKSET_MAX_TASKS];
static char *resource_names[TASKSET_MAX_RESOURCES];
static _Atomic uint32_t task_count, resource_count;

static int find_task(const char *name, uint32_t count)
{
	for (uint32_t id = 0; name && id < count; id++)
		if (!strcmp(handles[id]->name, name))
			return (int)id;
	return -1;
}

struct tactus_task *roster_find_task(const char *name)
{
	int id = find_task(name, task_count);

	return id < 0 ? NULL : handles[id];
}

int roster_find_resource(const char *name)
{
	for (uint32_t id = 0; name && id < resource_count; id++)
		if (!strcmp(resource_names[id], name))
			return (int)id;
	if (name && current_role == ROLE_INIT)
		say("%s: a library asks for the resource \"%s\", which no task names; add it to a "
		    "task's \"locks\"",
		    runtime.path, name);
	return -1;
}

const char *roster_task_name(uint32_t id)
{
	return handles[id]->name;
}

/* An entry that was given back is used again, so refused reloads take no memory. */
static char *copy_name(char *room, const char *name)
{
	return memcpy(room ? room : must_calloc(TASK_NAME_SIZE, 1), name, strlen(name) + 1);
}

static int add_task(const char *name)
{
	uint32_t id = task_count;

	if (id == TASKSET_MAX_TASKS)
		return -1;
	if (!handles[id])
		handles[id] = must_calloc(1, sizeof(*handles[id]));
	handles[id]->id = id;
	handles[id]->name = copy_name((char *)handles[id]->name, name);
	return (int)task_count++;
}

static bool renumber_resources(struct taskset *set)
{
	struct taskset all = { 0 };
	int32_t *ids = must_calloc(set->resource_count, sizeof(*ids));
	bool fits = true;

	for (uint32_t id = 0; id < resource_count; id++)
		taskset_add_resource(&all, resource_names[id]);
	for (uint32_t i = 0; i < set->resource_count; i++) {
		fits &= (ids[i] = taskset_add_resource(&all, set->resources[i])) != RESOURCE_NONE;
		free(set->resources[i]);
	}
	free(set->resources);
	set->resources = all.resources;
	set->resource_count = all.resource_count;
	for_each_task(task, set)
		for (struct lock_budget *lock = task->locks; lock < task->locks + task->lock_count;
		     lock++)
			lock->resource = lock->resource < 0 ? lock->resource : ids[lock->resource];
	for (uint32_t id = resource_count; id < all.resource_count; id = ++resource_count)
		resource_names[id] = copy_name(resource_names[id], all.resources[id]);
	free(ids);
	return fits;
}

uint32_t *roster_enrol(struct taskset *set)
{
	uint32_t *ids = must_calloc(set->task_count, sizeof(*ids)), known = task_count;
	bool fits = renumber_resources(set);

	for (uint32_t i = 0; fits && i < set->task_count; i++) {
		int id = find_task(set->tasks[i].name, known);

		id = id < 0 ? add_task(set->tasks[i].name) : id;
		ids[i] = (uint32_t)id;
		fits = id >= 0;
	}
	if (fits)
		return ids;
	say("%s: with its earlier sets, this run would have over %d task names or %d resource "
	    "names; restart it",
	    set->path, TASKSET_MAX_TASKS, TASKSET_MAX_RESOURCES);
	free(ids);
	return NULL;
}

struct roster_size roster_size(void)
{
	return (struct roster_size){ task_count, resource_count };
}

void roster_shrink(struct roster_size size)
{
	task_count = size.tasks;
	resource_count = size.resources;
}
