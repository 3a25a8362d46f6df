/*
 * Every task and resource name of the run. Each keeps its id, and its handle for tactus.h, across
 * reloads. One thread adds at a time, and any may look up.
 */
#pragma once

#include "executive/linux/runtime.h"

struct roster_size {
	uint32_t tasks, resources;
};

/*
 * Returns each task's id, and renumbers the set's resources to theirs. The first set's ids are its
 * indices. Returns NULL, after a message, past the limits.
 */
uint32_t *roster_enrol(struct taskset *set);

/* For a reload that is refused after all. */
struct roster_size roster_size(void);
void roster_shrink(struct roster_size size);

/* A handle has only its id and name. These return NULL and -1 for an unknown name. */
struct tactus_task *roster_find_task(const char *name);
int roster_find_resource(const char *name);
const char *roster_task_name(uint32_t id);
