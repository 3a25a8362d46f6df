/* What the calls of tactus.h work on, in the executive's process and in a partition's alike. */
#pragma once

#include "config/base/clock.h"
#include "config/util.h"
#include "executive/channel/ports.h"
#include "executive/include/tactus.h"
#include "executive/sched/sched.h"

struct log_entry;

struct arguments {
	const struct json_t *object;
	const char *text;
	struct arguments *next;
};

struct tactus_task {
	uint32_t id; /* in the roster */
	const char *name;
	const struct task *model;
	const struct arguments *arguments;
	void (*function)(void), (*init)(void), (*reset)(void), (*fini)(void);
	void *state;
	struct tactus_port *ports;   /* that it writes */
	struct partition *partition; /* in the executive, for a task that runs elsewhere */
	int programs;		     /* that it is part of: two during a reload */
	bool needs_fini;
};

enum role {
	ROLE_NONE,
	ROLE_INIT,
	ROLE_JOB,
	ROLE_FINI
};
enum stage {
	STAGE_SET_UP,
	STAGE_INIT,
	STAGE_RUN,
	STAGE_FINI
};

/* Never freed: a library's threads may call tactus.h until the process is gone. */
struct runtime {
	const char *path; /* of the task set, for messages */
	_Atomic enum stage stage;

	struct decision job; /* job.run while one is running */
	struct ports ports;
	bool init_failed;
};

extern struct runtime runtime;

/* The task whose code this thread is running, or NULL, and in which role. A reset is in a job. */
extern _Thread_local struct tactus_task *current_task;
extern _Thread_local enum role current_role;

static inline void runtime_enter(struct tactus_task *task, enum role role)
{
	current_task = task;
	current_role = role;
}

/* arguments.c */
const struct arguments *arguments_keep(struct json_t *args);

/* Each of the two programs has its own. */
void runtime_post_log(const struct log_entry *entry);

/* library.c. Loading reports every library and function that is missing, and skips loaded tasks. */
struct tactus_task *library_create_task(const struct task *model, uint32_t id);
struct tactus_task **library_create_tasks(const struct taskset *set); /* of the first set */
enum status library_load_tasks(const struct taskset *set, struct tactus_task **tasks,
			       const char *partition);
enum status library_load_hook(const struct taskset *set, tactus_hook_fn **hook);

/*
 * port.c. A job writes to a draft, which is published when it completes. The drafts of a partition,
 * or with NULL of the executive's own tasks, lie in one area that is zero at first.
 */
void port_create_all(const struct taskset *set, struct tactus_task **tasks);
size_t port_drafts_size(const struct taskset *set, const char *partition);
void port_place_drafts(const struct taskset *set, const char *partition, char *area);
void port_settle_drafts(const struct tactus_task *writer, bool publish);
