/*
 * Owns every task and resource of the run. Each keeps its id, and its handle for tactus.h, across
 * reloads. One thread adds at a time, and any may look up.
 */
#pragma once

#include "config/base/messages.h"
#include "executive/task/task.h"

/* Zeros are an empty one. A count is raised last, and so publishes its entry. */
struct registry {
	struct tactus_task *tasks[TASKSET_MAX_TASKS];
	struct tactus_resource *resources[TASKSET_MAX_RESOURCES];
	_Atomic uint32_t task_count, resource_count;
};

struct registry_size {
	uint32_t tasks, resources;
};

/*
 * Stores each task's id, and renumbers the set's resources to theirs. The first set's ids are its
 * indices.
 */
enum status registry_add_set(struct registry *registry, struct taskset *set, uint32_t *ids,
			     const struct messages *messages);

/* For a reload that is refused after all. */
struct registry_size registry_size(const struct registry *registry);
void registry_shrink(struct registry *registry, struct registry_size size);

/* These return NULL for an unknown name, and for NULL. */
struct tactus_task *registry_find_task(const struct registry *registry, const char *name);
struct tactus_resource *registry_find_resource(const struct registry *registry, const char *name);

void registry_free(struct registry *registry);
