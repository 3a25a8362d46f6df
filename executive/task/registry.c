#include "executive/task/registry.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "config/base/allocate.h"

static struct tactus_task *find_task(const struct registry *registry, const char *name,
				     uint32_t count)
{
	for (uint32_t id = 0; name && id < count; id++)
		if (!strcmp(registry->tasks[id]->name, name))
			return registry->tasks[id];
	return NULL;
}

struct tactus_task *registry_find_task(const struct registry *registry, const char *name)
{
	return find_task(registry, name, registry->task_count);
}

struct tactus_resource *registry_find_resource(const struct registry *registry, const char *name)
{
	for (uint32_t id = 0; name && id < registry->resource_count; id++)
		if (!strcmp(registry->resources[id]->name, name))
			return registry->resources[id];
	return NULL;
}

/*
 * These two return the new id, -ENOSPC or -ENOMEM. They use an entry again that a refused reload
 * gave back, so that refusals take no memory.
 */
static int add_task(struct registry *registry, const char *name)
{
	uint32_t id = registry->task_count;

	if (id == TASKSET_MAX_TASKS)
		return -ENOSPC;

	struct tactus_task **entry = &registry->tasks[id];

	if (!*entry && !(*entry = calloc(1, sizeof(**entry))))
		return -ENOMEM;
	(*entry)->id = id;
	memcpy((*entry)->name, name, strlen(name) + 1);
	return (int)registry->task_count++;
}

static int add_resource(struct registry *registry, const char *name)
{
	uint32_t id = registry->resource_count;

	if (id == TASKSET_MAX_RESOURCES)
		return -ENOSPC;

	struct tactus_resource **entry = &registry->resources[id];

	if (!*entry && !(*entry = calloc(1, sizeof(**entry))))
		return -ENOMEM;
	(*entry)->id = (int32_t)id;
	memcpy((*entry)->name, name, strlen(name) + 1);
	return (int)registry->resource_count++;
}

static int add_tasks(struct registry *registry, const struct taskset *set, uint32_t *ids)
{
	uint32_t known = registry->task_count;

	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct tactus_task *found = find_task(registry, set->tasks[i].name, known);
		int id = found ? (int)found->id : add_task(registry, set->tasks[i].name);

		if (id < 0)
			return id;
		ids[i] = (uint32_t)id;
	}
	return 0;
}

/* Replaces the set's list of resources by the registry's, so that an index into it is an id. */
static int copy_resource_names(const struct registry *registry, struct taskset *set)
{
	while (set->resource_count)
		free(set->resources[--set->resource_count]);
	for (uint32_t id = 0; id < registry->resource_count; id++)
		if (taskset_add_resource(set, registry->resources[id]->name) == RESOURCE_NONE)
			return -ENOMEM;
	return 0;
}

static int add_resources(struct registry *registry, struct taskset *set)
{
	int32_t ids[TASKSET_MAX_RESOURCES] = { 0 };

	for (uint32_t i = 0; i < set->resource_count; i++) {
		const struct tactus_resource *found =
			registry_find_resource(registry, set->resources[i]);

		ids[i] = found ? found->id : add_resource(registry, set->resources[i]);
		if (ids[i] < 0)
			return ids[i];
	}
	for_each_task(task, set)
		for (struct lock_budget *lock = task->locks; lock < task->locks + task->lock_count;
		     lock++)
			lock->resource = lock->resource < 0 ? lock->resource : ids[lock->resource];
	return copy_resource_names(registry, set);
}

enum status registry_add_set(struct registry *registry, struct taskset *set, uint32_t *ids,
			     const struct messages *messages)
{
	int error = add_resources(registry, set);

	if (!error)
		error = add_tasks(registry, set, ids);
	if (error == -ENOSPC)
		return messages_fail(messages, STATUS_BAD_INPUT,
				     "%s: with its earlier sets, this run would have over %d task "
				     "names or %d resource names; restart it",
				     set->path, TASKSET_MAX_TASKS, TASKSET_MAX_RESOURCES);
	return error ? messages_out_of_memory(messages) : STATUS_GOOD;
}

struct registry_size registry_size(const struct registry *registry)
{
	return (struct registry_size){ registry->task_count, registry->resource_count };
}

void registry_shrink(struct registry *registry, struct registry_size size)
{
	registry->task_count = size.tasks;
	registry->resource_count = size.resources;
}

static void free_task(struct tactus_task *task)
{
	for (size_t i = 0; task && i < ARRAY_SIZE(task->versions); i++)
		if (task->versions[i].trigger.is_open)
			close(task->versions[i].trigger.fd);
	free(task);
}

void registry_free(struct registry *registry)
{
	for (size_t id = 0; id < ARRAY_SIZE(registry->tasks); id++)
		free_task(registry->tasks[id]);
	for (size_t id = 0; id < ARRAY_SIZE(registry->resources); id++)
		free(registry->resources[id]);
}
