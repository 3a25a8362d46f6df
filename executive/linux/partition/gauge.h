/*
 * Splits a partitioned job's time into CPU time, time blocked and what the host took, from the
 * kernel's figures for the worker's first thread. They are exact while that thread is not running,
 * and it never is while the executive has their CPU.
 */
#pragma once

#include <sys/types.h>

#include "executive/sched/sched.h"

struct gauge {
	int schedstat_fd, stat_fd;
	clockid_t
		process_clock; /* for a kernel without schedstat: it counts the other threads too */
	struct sample {
		int64_t time_ns, cpu_ns, queued_ns, arrivals;
	} last;
	int64_t pause_ns; /* between the last sample and the job's start */
	int64_t own_clock_ns;
	bool was_asleep;
	struct progress progress;
};

void gauge_open(struct gauge *gauge, pid_t pid);
void gauge_close(struct gauge *gauge);

/* `fresh` where the worker may have run since its last job. Returns the monotonic time. */
int64_t gauge_start(struct gauge *gauge, bool fresh);

/* What the executive knows of the worker. */
enum activity {
	ACTIVITY_UNKNOWN,
	ACTIVITY_HELD_UP, /* unknown too, and the host has kept the executive from looking in time
			   */
	ACTIVITY_REQUESTED,
	ACTIVITY_WAITED,
	ACTIVITY_ENDED
};

struct progress gauge_read(struct gauge *gauge, enum activity activity);
