/* What the calls of tactus.h work on, in the executive's process and in a partition's alike. */
#pragma once

#include "config/util.h"
#include "executive/channel/ports.h"
#include "executive/include/tactus.h"
#include "executive/linux/clock.h"
#include "executive/sched/sched.h"

struct log_entry;

struct tactus_task {
	const struct task *model;
	uint32_t index, remote_index; /* in the set, and in the set that its partition has read */
	void (*function)(void), (*init)(void), (*reset)(void), (*fini)(void);
	char *args_json;
	void *state;
	struct tactus_port *ports;   /* that it writes */
	struct partition *partition; /* in the executive, for a task that runs elsewhere */
	bool needs_fini;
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

/* The task whose code this thread is running, or NULL. */
extern _Thread_local struct tactus_task *current_task;

static inline bool runtime_in_init(void)
{
	return current_task && runtime.stage == STAGE_INIT;
}

static inline bool runtime_in_job(void)
{
	return current_task && runtime.job.run;
}

/* api.c. Returns -1, and from an `init` says so, where no task names the resource. */
int runtime_find_resource(const struct taskset *set, const char *name);

/* Each of the two programs has its own. */
void runtime_post_log(const struct log_entry *entry);

/* library.c. Loading reports every library and function that is missing. */
struct tactus_task **library_create_tasks(const struct taskset *set);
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
