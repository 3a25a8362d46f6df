/*
 * A task and a resource, as the executive keeps them. Each lives until the executive is destroyed.
 */
#pragma once

#include "config/taskset.h"
#include "executive/host/pi_lock.h"
#include "executive/include/tactus.h"

struct arguments;
struct library_file;
struct partition;

/* Where a task's job once never came to a safe point, so that the next need not wait as long. */
struct endless_place {
	uintptr_t key; /* its outermost lock, or else its call of a library; 0 for none */
	uint32_t locks;
};

/* A task's code, and the state that the user's code has given it. */
struct loaded_task {
	uint32_t id;
	const char *name;
	void (*function)(void), (*init)(void), (*reset)(void), (*fini)(void);
	struct library_file *file;
	struct endless_place endless;
	void *state;
	struct tactus_port *ports;   /* that it writes */
	struct partition *partition; /* in the executive, for a task that runs elsewhere */
	int schedules; /* that borrow it: two during a reload, and 0 where it is free */
	bool needs_fini;
};

/* A name of the run, and the handle of tactus.h. */
struct tactus_task {
	uint32_t id;
	char name[TASK_NAME_SIZE];
	/* A reload that changes the code initialises the new while the old still runs. */
	struct loaded_task versions[2];
};

struct tactus_resource {
	int32_t id;
	char name[TASK_NAME_SIZE];
	struct pi_lock lock; /* in the executive's process */
};

/* A loaded task, with what one task set says of it. */
struct binding {
	struct loaded_task *task;
	const struct task *model;
	const struct arguments *arguments;
};
