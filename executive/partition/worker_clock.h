/*
 * Splits the time of a job on another thread into CPU time, time blocked and what the host took,
 * from the kernel's figures for the worker's first thread. They are exact while that thread is not
 * running, and it never is while the executive has their CPU.
 */
#pragma once

#include <sys/types.h>

#include "executive/sched/sched.h"

struct worker_clock {
	int schedstat_fd, stat_fd;
	/* For a kernel without schedstat. It counts the worker's other threads too. */
	clockid_t process_clock;
	struct sample {
		int64_t time_ns, cpu_ns, queued_ns, arrivals;
	} last;
	int64_t pause_ns;		 /* between the last sample and the job's start */
	int64_t own_clock_ns, billed_ns; /* the executive's work for the job, in this slice */
	bool was_asleep;
	struct progress progress;
};

void worker_clock_open(struct worker_clock *clock, pid_t pid);
/* For the calling thread, which another one of its process is to watch. */
void worker_clock_open_thread(struct worker_clock *clock, clockid_t thread_clock);
void worker_clock_close(struct worker_clock *clock);

/* `fresh` where the worker may have run since its last job. Returns the monotonic time. */
int64_t worker_clock_start(struct worker_clock *clock, bool fresh);

/* The job was preempted. Only what it has computed since then counts. */
void worker_clock_resume(struct worker_clock *clock);

/* What the executive knows of the worker. */
enum activity {
	ACTIVITY_UNKNOWN,
	ACTIVITY_HELD_UP, /* unknown too, and the host made the executive look late */
	ACTIVITY_REQUESTED,
	ACTIVITY_WAITED,
	ACTIVITY_ENDED
};

struct progress worker_clock_read(struct worker_clock *clock, enum activity activity);

/* Since the worker counted so many. None where `before` is 0, as it has not counted yet. */
int64_t worker_clock_page_faults(const struct worker_clock *clock, uint32_t before);
