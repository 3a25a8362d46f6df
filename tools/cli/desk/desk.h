/*
 * Runs a set's real code in this process, one call at a time and on a virtual clock. Whoever drives
 * it picks the jobs: the simulator, or a recording. A partition is its own copy of its libraries.
 */
#pragma once

#include "executive/channel/answers.h"
#include "executive/sched/sched.h"
#include "monitor/stack.h"
#include "tools/cli/desk/guard.h"

struct desk;

struct desk_setup {
	struct taskset *set;
	const bool *stubs; /* optional: the tasks whose code is neither loaded nor run */
	/* Gets each log line and each value that is published. */
	void (*take)(void *context, const struct record *record);
	void *context;
};

/* Loads the libraries. Their threads may use it until the process ends, so it is never freed. */
enum status desk_open(const struct desk_setup *setup, struct desk **desk);

void desk_set_time(struct desk *desk, int64_t now_ns);

/* These return STATUS_FAILED or STATUS_BAD_INPUT after a message. */
enum status desk_run_inits(struct desk *desk);
enum status desk_restart(struct desk *desk, const char *partition);
enum status desk_run_finis(struct desk *desk);

struct desk_job {
	uint32_t task;
	int64_t job, release_ns, deadline_ns;
	bool with_reset, only_reset;
	const struct answers *told; /* in a replay */
};

/* What it has written stays a draft. */
struct guard_result desk_run_job(struct desk *desk, const struct desk_job *job);

/* Hands the lines to the setup's `take`. The calls above do so too. */
void desk_forward_log(struct desk *desk);

/* As stack_of(), for a record that was made here. */
const struct stack *desk_stack_of(const struct record *record);
