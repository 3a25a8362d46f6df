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

/* An epoll descriptor with those that the task has given to tactus_trigger_on(). */
struct trigger {
	int fd;
	bool is_open;
	/* The rest belongs to the thread that watches it. */
	bool is_listed;
	/* A hang-up or an error may stay for good, so each edge of one is told of once. */
	bool hang_up_is_due;
	/* Data that is already there raises no new edge, so it is looked for again then. */
	int64_t recheck_ns;
	struct loaded_task *next;
};

/* A task's code, and the state that the user's code has given it. */
struct loaded_task {
	uint32_t id;
	const char *name;
	void (*function)(void), (*init)(void), (*reset)(void), (*fini)(void);
	struct library_file *file;
	struct endless_place endless;
	struct trigger trigger;
	void *state;
	struct tactus_port *ports;   /* that it writes */
	struct partition *partition; /* in the executive, for a task that runs elsewhere */
	int schedules; /* that borrow it: two during a reload, and 0 where it is free */
	bool needs_fini;
};

/* A name of the run, and the handle of tactus.h. */
struct tactus_task {
	uint32_t id;
	uint32_t place; /* of its CPU, for the whole run */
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
