/*
 * What the calls of tactus.h work on. The executive has one, and so have each partition's process
 * and `sim --code`.
 */
#pragma once

#include "config/base/clock.h"
#include "config/base/latch.h"
#include "executive/channel/answers.h"
#include "executive/task/log_format.h"
#include "executive/task/port_table.h"
#include "executive/task/registry.h"

/* In place of a time limit, where somebody may sit at a breakpoint. */
#define DEBUGGERS_LIMIT_NS (NS_PER_S * 24 * 3600)

/* The calls that reach the scheduler, which each kind of process does in its own way. */
struct runtime_calls {
	void (*post_log)(void *owner, const struct log_entry *entry);
	int (*activate)(void *owner, uint32_t id, int64_t time_ns);
	/* Opens the task's trigger, and has it watched. */
	int (*watch)(void *owner, struct loaded_task *task);
	int64_t (*shift_releases)(void *owner, int64_t shift_ns);
	int64_t (*budget_left_ns)(void *owner);
	int (*lock)(void *owner, struct tactus_resource *resource);
	int (*unlock)(void *owner, struct tactus_resource *resource);
	void (*suspend_interrupts)(void *owner);
	void (*resume_interrupts)(void *owner);
	/* Only on a virtual clock. The second is as tactus_read(), after its checks. */
	int64_t (*now_ns)(void *owner);
	int (*read)(void *owner, const struct tactus_port *port, void *value, int64_t *age_ns);
};

struct runtime {
	const char *path; /* of the task set, for messages */
	/* The monotonic time at which the run starts; NEVER before. */
	const struct latch *epoch_ns;
	const struct runtime_calls *calls;
	void *owner;
	bool is_debugged; /* debuggers and sanitizers matter more than time and protection */

	struct registry registry;
	struct port_table ports;
	struct arguments *arguments;
};

enum role {
	ROLE_INIT,
	ROLE_JOB, /* also its reset */
	ROLE_FINI
};

/* One call of a task's code. */
struct caller {
	const struct binding *binding;
	enum role role;
	int64_t job, release_ns, deadline_ns; /* of a job */
	struct answers *answers;	      /* that job's, in a recorded run; else NULL */
	/* Of an `init`: where tactus_fail() reports, and how it has failed. */
	const struct messages *messages;
	enum status failure;
};

/* The call that this thread is making, or NULL. */
extern _Thread_local struct caller *current_caller;

static inline bool caller_is(enum role role)
{
	return current_caller && current_caller->role == role;
}

/* In a job: whether the order of the jobs leaves open which value of the port it gets. */
static inline bool caller_reads_unordered(const struct tactus_port *port)
{
	return port->is_unordered || current_caller->binding->model->preemptible;
}

static inline int64_t runtime_epoch_ns(const struct runtime *runtime)
{
	return latch_load(runtime->epoch_ns);
}

/* The run's time at a monotonic time. It is 0 until the run starts. */
static inline int64_t runtime_time_ns(const struct runtime *runtime, int64_t monotonic)
{
	return max64(monotonic - max64(runtime_epoch_ns(runtime), 0), 0);
}

static inline int64_t runtime_now_ns(const struct runtime *runtime)
{
	return runtime_time_ns(runtime, monotonic_ns());
}

/* Any thread: as tactus_activate() and tactus_log(). */
int runtime_activate(const struct runtime *runtime, uint32_t id);
void runtime_log(const struct runtime *runtime, const char *format, ...) PRINTF_LIKE(2);
void runtime_log_list(const struct runtime *runtime, const char *format, va_list *arguments);

void runtime_free(struct runtime *runtime);
