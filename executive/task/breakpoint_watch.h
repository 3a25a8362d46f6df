/*
 * Under --debug: keeps a debugger's time off the running job. Even the trap into gdb takes CPU
 * time, so once a debugger may have held a job, no more of that job's time counts. Times are
 * monotonic.
 */
#pragma once

#include <sys/types.h>

#include "executive/sched/sched.h"

struct breakpoint_watch {
	pid_t pid; /* that runs the job */
	bool was_attached, is_held;
	int64_t start_ns;
	struct progress counted;
};

/* A job, or a slice of one, is about to start. */
void breakpoint_watch_begin(struct breakpoint_watch *watch, pid_t pid,
			    const struct decision *decision);

/* Returns the progress that counts. It may be called in a signal handler. */
struct progress breakpoint_watch_excuse(struct breakpoint_watch *watch, struct progress progress);
